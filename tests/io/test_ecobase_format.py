"""EcoBase's XML, on a small invented model."""

import pytest

from ecolib import InputError, ModelWarning, read_model

pytestmark = pytest.mark.filterwarnings("error")


def tags(**values):
    return "".join(f"<{tag}>{value}</{tag}>" for tag, value in values.items())


def group(number, name, kind, diet=(), **values):
    links = "".join(tags(diet=tags(prey_seq=i, proportion=p, detritus_fate=f)) for i, p, f in diet)
    return tags(group=tags(group_seq=number, group_name=name, pp=kind, diet_descr=links, **values))


def catch(kind, value):
    return tags(catch=tags(group_seq=2, catch_type=kind, catch_value=value))


def stage(number, z, age):
    return tags(lifestage=tags(group_seq=number, z=z, start_age=age))


GRAZER = [(3, 1, 0), (5, 0, 1)]
MODEL = tags(
    EcoBaseModel=tags(
        model_descr=tags(model_name="Lac l&amp;#39;eau"),
        group_descr=group(
            3,
            "Algae",
            1,
            [(5, 0, 1)],
            biomass=99,
            b_hab_area_input="false",
            pb=50,
            ee=0.5,
            export=0,
        )
        + group(2, "Carp", 0, GRAZER, biomass=2, pb=0.5, qb=4, ee=0.9, ee_input="False", vbk=0.3)
        + group(1, "Fry", 0, GRAZER, pb=2)
        + group(4, "Offal", 2, biomass=1)
        + group(5, "Mud", 2, biomass=10),
        fleet_descr=tags(
            fleet=tags(
                fleet_seq=1,
                fleet_name="Nets",
                catch_descr=catch("Total landings", 0.3)
                + catch("discards", 0.2)
                + catch("prop mort", 0.5)
                + catch("market", 7),
                discard_fate_descr=tags(discard_fate=tags(group_seq=1, amount=1)),
            )
        ),
        stanza_descr=tags(
            stanza=tags(
                stanza_name="Carp",
                leading_b=2,
                leading_qb=2,
                fixed_fecundity="true",
                lifestage_descr=stage(1, 2, 0) + stage(2, 0.5, 12),
            )
        ),
    )
)


@pytest.fixture
def read(tmp_path):
    def from_text(text):
        (tmp_path / "lake.xml").write_text(text, encoding="utf-8")
        return read_model(tmp_path / "lake.xml")

    return from_text


def test_inputs_are_kept_and_estimates_found_again(read):
    web = read(MODEL)
    assert (web.name, web.names) == ("Lac l'eau", ["Fry", "Carp", "Algae", "Offal", "Mud"])
    assert web.populations[0].fixed_fecundity
    table = web.balance().table
    assert table.ee["Carp"] == pytest.approx(0.4)
    assert table.biomass["Algae"] == pytest.approx((table.biomass @ table.qb) / 25)


def test_discard_fates_count_among_detritus_pools(read):
    assert read(MODEL).balance().table.pb["Offal"] == pytest.approx(0.1)


def test_an_export_with_no_cause_is_emigration(read):
    with pytest.warns(ModelWarning, match="emigration.*Algae"):
        assert read(MODEL.replace("<export>0", "<export>5")).group("Algae").emigration == 5


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<pb>50", "<pb>fifty", "group 'Algae': ProdBiom holds 'fifty'"),
        ("market", "bycatch", "fleet 'Nets': catch_type 'bycatch'"),
        ("1</group_seq><amount>", "4</group_seq><amount>", "pool '4', but the model has 2"),
        ("group_descr", "other", "no groups"),
        ("</EcoBaseModel>", "", "cut short"),
        ("<EcoBaseModel>", '<!DOCTYPE a [<!ENTITY b "c">]><EcoBaseModel>', "entities"),
        ("EcoBaseModel", "EwEModel", "right suffix"),
    ],
)
def test_faults_are_named(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(MODEL.replace(old, new))
