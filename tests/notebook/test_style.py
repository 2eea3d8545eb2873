import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_rgb

from ecolib import InputError
from ecolib.notebook import figure, panels, plain, ramp


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("name", ["cod $5^$ a kilo", r"$\oops$", "_young", r"a\$b$", 7])
def test_any_name_can_be_drawn(name):
    fig, ax = figure(title=plain(name))
    ax.plot([0, 1], label=plain(name))
    assert len(ax.legend().get_texts()) == 1
    fig.canvas.draw()


def test_a_ramp_darkens_steadily():
    for levels in (6, np.int64(6), np.linspace(1, 2, 6), list("abcdef")):
        lightness = [np.dot(to_rgb(color), [0.21, 0.72, 0.07]) for color in ramp(levels)]
        assert len(lightness) == 6
        assert (np.diff(lightness) < -0.05).all()


def test_one_label_goes_on_the_outer_panels():
    fig, axes = panels(*"abcde", x="Year", y="Biomass", yscale="log")
    assert fig.axes == axes
    assert [bool(ax.get_xlabel()) for ax in axes] == [False, False, True, True, True]
    assert [bool(ax.get_ylabel()) for ax in axes] == [True, False, False, True, False]
    assert {ax.get_yscale() for ax in axes} == {"log"}


def test_labels_must_match_the_panels():
    with pytest.raises(InputError, match="1 labels for 2 panels"):
        panels("a", "b", y=["Biomass"])
