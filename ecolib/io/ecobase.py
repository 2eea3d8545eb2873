"""Models from EcoBase, the repository of published Ecopath models. They hold no Ecosim settings.

The XML is EwE's Ecopath tables under other names, so it is translated and read as those are.
"""

import html
from collections import defaultdict
from collections.abc import Mapping
from xml.etree.ElementTree import Element

from ecolib.ecopath import FoodWeb
from ecolib.errors import InputError
from ecolib.io.ewe.safe_xml import parse
from ecolib.io.ewe.tables import Record, Tables
from ecolib.io.ewe.web import build_web
from ecolib.io.text import PathLike, existing_path, read_bytes

# EwE's column for each of EcoBase's tags.
_GROUP = {
    "GroupID": "group_seq",
    "Sequence": "group_seq",
    "GroupName": "group_name",
    "Type": "pp",
    "Biomass": "biomass",
    "ProdBiom": "pb",
    "ConsBiom": "qb",
    "EcoEfficiency": "ee",
    "ProdCons": "ge",
    "OtherMort": "other_mort",
    "Unassim": "gs",
    "BiomAcc": "biomass_accum",
    "BiomAccRate": "biomass_accum_rate",
    "Immigration": "immigration",
    "Emigration": "emigration",
    "EmigRate": "emigration_rate",
    "DtImports": "detritus_import",
    "ImpVar": "diet_imp",
    "vbK": "vbk",
}
_DIET = {"PreyID": "prey_seq", "Diet": "proportion", "DetritusFate": "detritus_fate"}
_FLEET = {"FleetID": "fleet_seq", "Sequence": "fleet_seq", "FleetName": "fleet_name"}
_FATE = {"GroupID": "group_seq", "DiscardFate": "amount"}
_POPULATION = {
    "StanzaName": "stanza_name",
    "LeadingLifeStage": "leading_b",
    "LeadingCB": "leading_qb",
    "RecPower": "rec_power",
    "BABsplit": "bab_split",
    "WmatWinf": "w_mat_w_inf",
    "FixedFecundity": "fixed_fecundity",
}
_STAGE = {"GroupID": "group_seq", "AgeStart": "start_age", "Mortality": "z"}
_CATCH_TYPES = {
    "total landings": "Landing",
    "discards": "Discards",
    "prop mort": "DiscardMortality",
    "market": "Price",
}
# Estimates are stored beside the inputs, and these flags tell them apart.
_INPUT_FLAGS = {
    "Biomass": "b_hab_area_input",
    "ProdBiom": "pb_input",
    "ConsBiom": "qb_input",
    "EcoEfficiency": "ee_input",
    "ProdCons": "ge_input",
}


def read_model(path: PathLike) -> FoodWeb:
    """The model's inputs. The values that EwE estimated are left for the balance to find."""
    file = existing_path(path)
    root = parse(file, read_bytes(file), "EcoBaseModel", "An EcoBase model")
    rows: dict[str, list[Record]] = defaultdict(list)

    def add(table: str, where: str, cells: Mapping[str, str]) -> None:
        lower = {column.lower(): text for column, text in cells.items()}
        rows[table].append(Record(f"{file}, {where}", lower))

    add("EcopathModel", "model_descr", {"Name": _text(root, "model_descr/model_name")})
    for group in root.iterfind("group_descr/group"):
        cells = _cells(group, _GROUP)
        where = f"group {cells['GroupName']!r}"
        estimated = [c for c, flag in _INPUT_FLAGS.items() if _text(group, flag).lower() == "false"]
        add("EcopathGroup", where, cells | dict.fromkeys(estimated, ""))
        for diet in group.iterfind("diet_descr/diet"):
            add("EcopathDietComp", where, _cells(diet, _DIET) | {"PredID": cells["GroupID"]})
    if not rows["EcopathGroup"]:
        raise InputError(f"{file} describes a model but holds no groups. Download the whole model.")

    for fleet in root.iterfind("fleet_descr/fleet"):
        cells = _cells(fleet, _FLEET)
        where, owner = f"fleet {cells['FleetName']!r}", {"FleetID": cells["FleetID"]}
        add("EcopathFleet", where, cells)
        for caught, catch in _catches(fleet, f"{file}, {where}").items():
            add("EcopathCatch", where, catch | owner | {"GroupID": caught})
        for fate in fleet.iterfind("discard_fate_descr/discard_fate"):
            add("EcopathDiscardFate", where, _cells(fate, _FATE) | owner)

    for number, population in enumerate(root.iterfind("stanza_descr/stanza")):
        cells, owner = _cells(population, _POPULATION), {"StanzaID": str(number)}
        where = f"stanza {cells['StanzaName']!r}"
        add("Stanza", where, cells | owner)
        for stage in population.iterfind("lifestage_descr/lifestage"):
            add("StanzaLifeStage", where, _cells(stage, _STAGE) | owner)

    names = "EcopathDietComp EcopathFleet EcopathCatch EcopathDiscardFate Stanza StanzaLifeStage"
    return build_web(Tables(file, [*rows, *names.split()], rows.__getitem__))


def _text(element: Element, tag: str) -> str:
    return html.unescape(element.findtext(tag, "")).strip()


def _cells(element: Element, tags: Mapping[str, str]) -> dict[str, str]:
    return {column: _text(element, tag) for column, tag in tags.items()}


def _catches(fleet: Element, where: str) -> dict[str, dict[str, str]]:
    """EcoBase has an element for each kind of value, where EwE has a row for each group."""
    catches: dict[str, dict[str, str]] = {}
    for catch in fleet.iterfind("catch_descr/catch"):
        kind = _text(catch, "catch_type").lower()
        if kind not in _CATCH_TYPES:
            raise InputError(f"{where}: catch_type {kind!r} is not one of {list(_CATCH_TYPES)}.")
        blank = dict.fromkeys(_CATCH_TYPES.values(), "")
        row = catches.setdefault(_text(catch, "group_seq"), blank)
        row[_CATCH_TYPES[kind]] = _text(catch, "catch_value")
    return catches
