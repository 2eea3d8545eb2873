import pytest

from ecolib import InputError
from ecolib._paths import DATA
from ecolib.io import read_model, read_scenario, read_time_series

READERS = [read_model, read_scenario, read_time_series]


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize("name", ["paper.pdf", "numbers.csv", "."])
def test_anything_else_is_refused_by_name(tmp_path, read, name):
    for file in ("paper.pdf", "numbers.csv"):
        (tmp_path / file).write_text("a,b\n1,2\n", encoding="utf-8")
    with pytest.raises(InputError, match=r"holds no|not in EwE's time-series layout"):
        read(tmp_path / name)


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize("path", ["absent.eiixml", "", None, 3])
def test_a_bad_path_is_an_input_error(read, path):
    with pytest.raises(InputError, match=r"no such file|Give the path"):
        read(path)


def test_a_folder_of_models_lists_them():
    with pytest.raises(InputError, match=r"several models.*anchovy_bay.*south_china_sea"):
        read_model(str(DATA / "published"))


def test_a_web_has_no_scenario():
    with pytest.raises(InputError, match=r"Scenario\.ewe\(\)"):
        read_scenario(DATA / "published" / "anchovy_bay")
