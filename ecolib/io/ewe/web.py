"""A food web from EwE's Ecopath tables."""

import warnings
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from ecolib.ecopath import Fleet, FoodWeb, Group, MultiStanza, Stanza
from ecolib.ecopath.web import MAX_GROUPS
from ecolib.errors import InputError, ModelWarning, listing
from ecolib.io.ewe.tables import Record, Tables, by_id, distinct, keyed
from ecolib.io.naming import located

PRODUCER, DETRITUS = 1, 2  # in the column Type; a consumer is 0 and a mixotroph between 0 and 1
_GROUP_COLUMNS = "Type Biomass ProdBiom ConsBiom EcoEfficiency"

Shares = dict[str, dict[str, float]]


class Roster:
    """The groups or the fleets, in the model's order, by the identifiers that other tables use."""

    def __init__(self, tables: Tables, kind: str) -> None:
        self.kind = kind
        rows = tables.rows(f"Ecopath{kind}", f"{kind}ID {kind}Name Sequence")
        if len(rows) > MAX_GROUPS:
            raise InputError(f"{tables.file} is over the limit of {MAX_GROUPS:,} {kind.lower()}s.")
        self.rows = by_id(sorted(rows, key=lambda row: row.integer("Sequence")), f"{kind}ID")
        names = distinct([row.text(f"{kind}Name") for row in self.rows.values()], kind)
        self.names = dict(zip(self.rows, names, strict=True))

    def name(self, row: Record, column: str) -> str:
        """The name of the one that a row refers to."""
        if (identifier := row.integer(column)) not in self.names:
            raise InputError(
                f"{row.where}: {column} is {identifier}, but no {self.kind.lower()} has that "
                "number. Correct the model in EwE and save it again."
            )
        return self.names[identifier]


def build_web(tables: Tables, *, quiet: bool = False) -> FoodWeb:
    """The inputs as entered; what EwE estimates is left for the balance to find."""
    if "EcopathGroup" not in tables and "Models" in tables:
        raise InputError(f"{tables.file} is an EwE 5 database. Import it into EwE 6 and save it.")
    tables.rows("EcopathGroup", _GROUP_COLUMNS)
    groups, fleets = Roster(tables, "Group"), Roster(tables, "Fleet")
    rows = {groups.names[identifier]: row for identifier, row in groups.rows.items()}
    pools = [name for name, row in rows.items() if row.number("Type") == DETRITUS]
    diets = _shares(tables, "EcopathDietComp", "Diet", (groups, "PredID"), (groups, "PreyID"))
    fates = _shares(
        tables, "EcopathDietComp", "DetritusFate", (groups, "PredID"), (groups, "PreyID")
    )
    populations, stages = _populations(tables, groups, rows)
    members = []
    for name, row in rows.items():
        inputs = _group_inputs(row, diets[name])
        if name in stages:
            inputs |= _stage_inputs(row, stages[name], inputs)
        with located(str(tables.file)):
            members.append(Group(name, detritus_fate=_only(fates[name], pools), **inputs))
    fisheries = _fleets(tables, groups, fleets, pools)
    title = next((row.text("Name") for row in tables.rows("EcopathModel", optional=True)), "")
    with located(str(tables.file)):
        web = FoodWeb(members, fisheries, populations=populations, name=title or tables.file.stem)
    if not quiet and (notes := _notes(web, groups, fleets)):
        warnings.warn(f"{tables.file}: {'; '.join(notes)}.", ModelWarning, stacklevel=4)
    return web


def _shares(
    tables: Tables, table: str, column: str, owner: tuple[Roster, str], item: tuple[Roster, str]
) -> Shares:
    """The non-zero values of one column of a table that has a row for each pair."""
    shares: Shares = defaultdict(dict)
    rows = tables.rows(table, f"{owner[1]} {item[1]} {column}")
    for row in keyed(rows, owner[1], item[1]).values():
        if value := row.number(column):
            shares[owner[0].name(row, owner[1])][item[0].name(row, item[1])] = value
    return shares


def _only(shares: Mapping[str, float], pools: list[str]) -> dict[str, float]:
    return {pool: shares[pool] for pool in pools if pool in shares}


def _entered(row: Record, column: str) -> float | None:
    value = row.optional(column)
    return None if value is None or value < 0 else value


def _group_inputs(row: Record, diet: dict[str, float]) -> dict[str, Any]:
    kind = row.number("Type", -1)
    if not (0 <= kind <= PRODUCER or kind == DETRITUS):
        raise InputError(f"{row.where}: the group's type must be 0 to 1, or 2, not {kind:g}.")
    inputs: dict[str, Any] = {
        "biomass": _entered(row, "Biomass") or None,
        "immigration": row.number("Immigration"),
    }
    # EwE stores the flow that it computed from a rate beside that rate, and then uses the flow.
    for name, flow, rate in (
        ("accumulation", "BiomAcc", "BiomAccRate"),
        ("emigration", "Emigration", "EmigRate"),
    ):
        inputs |= (
            {name: row.number(flow)} if row.number(flow) else {f"{name}_rate": row.number(rate)}
        )
    if kind == DETRITUS:
        return inputs | {"kind": "detritus", "detritus_import": row.number("DtImports")}

    unexplained = _entered(row, "OtherMort")
    inputs["ee"] = 1 - unexplained if unexplained else _entered(row, "EcoEfficiency")
    inputs["pb"], qb = _entered(row, "ProdBiom"), _entered(row, "ConsBiom")
    if kind == PRODUCER and not (qb and diet):
        return inputs | {"kind": "producer"}
    unassimilated = row.number("Unassim", 0.2)
    return inputs | {
        "qb": qb,
        "pq": (_entered(row, "ProdCons") or None) if None in (inputs["pb"], qb) else None,
        "diet": diet,
        "diet_import": _entered(row, "ImpVar") or 0.0,
        "unassimilated": unassimilated / 100 if unassimilated > 1 else unassimilated,
        "producer_share": kind,
    }


def _stage_inputs(row: Record, stage: Record, inputs: Mapping[str, Any]) -> dict[str, Any]:
    """A stanza's stored accumulation is a copy of its population's, and not a further loss."""
    return {"pb": inputs.get("pb") or _entered(stage, "Mortality"), "accumulation": 0.0}


def _populations(
    tables: Tables, groups: Roster, rows: Mapping[str, Record]
) -> tuple[list[MultiStanza], dict[str, Record]]:
    """The multi-stanza populations, and the life-stage row of each of their groups."""
    headers = by_id(tables.rows("Stanza", "StanzaID StanzaName"), "StanzaID")
    names = distinct([row.text("StanzaName") for row in headers.values()], "Population")
    all_stages = tables.rows("StanzaLifeStage", "StanzaID GroupID AgeStart")
    populations, stage_of = [], {}
    for name, (identifier, header) in zip(names, headers.items(), strict=True):
        own = [row for row in all_stages if row.integer("StanzaID") == identifier]
        own.sort(key=lambda row: row.integer("AgeStart"))
        stages = [(groups.name(row, "GroupID"), row) for row in own]
        if not stages:
            continue
        stage_of |= dict(stages)
        first = header.integer("LeadingLifeStage", 1)
        leading, leading_qb = (
            stages[min(max(position, 1), len(stages)) - 1][0]
            for position in (first, header.integer("LeadingCB", first))
        )
        if not (growth_k := _entered(rows[leading], "vbK")):
            raise InputError(
                f"{tables.file}: population {name!r} lacks the growth constant K (vbK) of its "
                f"leading stanza {leading!r}. Enter it in EwE, under 'Edit multi-stanza'."
            )
        with located(str(tables.file)):
            populations.append(
                MultiStanza(
                    name,
                    [
                        Stanza(group, row.integer("AgeStart"), spawning=row.number("SpawnProp", 1))
                        for group, row in stages
                    ],
                    growth_k=growth_k,
                    leading=leading,
                    leading_qb=leading_qb,
                    maturity=header.number("WmatWinf", 0.09),
                    recruit_power=header.number("RecPower", 1),
                    accumulation_rate=header.number("BABsplit"),
                    fixed_fecundity=header.flag("FixedFecundity"),
                )
            )
    return populations, stage_of


def _fleets(tables: Tables, groups: Roster, fleets: Roster, pools: list[str]) -> list[Fleet]:
    landings, discards, deaths, fates = (
        _shares(tables, table, column, (fleets, "FleetID"), (groups, "GroupID"))
        for table, column in (
            ("EcopathCatch", "Landing"),
            ("EcopathCatch", "Discards"),
            ("EcopathCatch", "DiscardMortality"),
            ("EcopathDiscardFate", "DiscardFate"),
        )
    )
    # With one detritus pool, and no fate for any fleet's discards, EwE sends them to that pool.
    unset = len(pools) == 1 and not any(_only(fates[fleet], pools) for fleet in discards)
    with located(str(tables.file)):
        return [
            Fleet(
                name,
                landings=landings[name],
                discards=discards[name],
                discard_mortality={group: deaths[name].get(group, 0.0) for group in discards[name]},
                discard_fate=None if unset else _only(fates[name], pools),
            )
            for name in fleets.names.values()
        ]


def _notes(web: FoodWeb, groups: Roster, fleets: Roster) -> list[str]:
    """Where the web is not simply what the file says."""
    renamed = [
        name
        for roster in (groups, fleets)
        for identifier, name in roster.names.items()
        if name != roster.rows[identifier].text(f"{roster.kind}Name")
    ]
    empty = [g.name for g in web.groups if g.kind == "detritus" and g.biomass is None]
    notes = {
        "blank or repeated names were numbered": renamed,
        "detritus without a biomass is given two years' inflow, which sets its pace in a run": empty,
    }
    return [f"{note} ({listing(names)})" for note, names in notes.items() if names]
