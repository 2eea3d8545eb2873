"""Multi-stanza populations from EwE's Ecopath tables."""

from collections.abc import Mapping
from dataclasses import replace

from ecolib.ecopath import Group, MultiStanza, Stanza
from ecolib.ecopath.stanzas import age_table, stanza_inputs
from ecolib.errors import InputError
from ecolib.io.ewe.tables import Notes, Record, Roster, Tables, by_id, distinct
from ecolib.io.naming import located

# EwE approximates the oldest animals' consumption, which moves a stanza's Q/B by up to 2% in
# published models. A stored Q/B further than this from ours has another cause, and is not kept.
APPROXIMATION = 0.05


def build_populations(
    tables: Tables, roster: Roster, groups: dict[str, Group], notes: Notes
) -> list[MultiStanza]:
    """The populations. Their stanzas' entries in `groups` are brought into line with them."""
    headers = by_id(tables.rows("Stanza", "StanzaID StanzaName"), "StanzaID")
    names = distinct([row.text("StanzaName") for row in headers.values()], "Population")
    all_stages = tables.rows("StanzaLifeStage", "StanzaID GroupID AgeStart")
    populations = []
    for name, (identifier, header) in zip(names, headers.items(), strict=True):
        own = [row for row in all_stages if row.integer("StanzaID") == identifier]
        own.sort(key=lambda row: row.integer("AgeStart"))
        stages = [(roster.name(row, "GroupID"), row) for row in own]
        for group, row in stages:
            # A stanza's stored accumulation is a copy of its population's, not a further loss.
            z = groups[group].pb or row.entered("Mortality")
            groups[group] = replace(groups[group], pb=z, accumulation=0.0, accumulation_rate=0.0)
        if stages:
            with located(str(tables.file)):
                population = _population(name, header, stages, roster)
            populations.append(_with_stored_appetites(population, groups, notes))
    return populations


def _population(
    name: str, header: Record, stages: list[tuple[str, Record]], roster: Roster
) -> MultiStanza:
    first = header.integer("LeadingLifeStage", 1)
    leading, leading_qb = (
        stages[min(max(position, 1), len(stages)) - 1][0]
        for position in (first, header.integer("LeadingCB", first))
    )
    if not (growth_k := roster.by_name[leading].entered("vbK")):
        raise InputError(
            f"population {name!r} lacks the growth constant K (vbK) of its leading stanza "
            f"{leading!r}. Enter it in EwE's multi-stanza form."
        )
    return MultiStanza(
        name,
        [Stanza(g, r.integer("AgeStart"), spawning=r.number("SpawnProp", 1)) for g, r in stages],
        growth_k=growth_k,
        leading=leading,
        leading_qb=leading_qb,
        maturity=header.number("WmatWinf", 0.09),
        recruit_power=header.number("RecPower", 1),
        accumulation_rate=header.number("BABsplit"),
        fixed_fecundity=header.flag("FixedFecundity"),
    )


def _with_stored_appetites(
    population: MultiStanza, groups: Mapping[str, Group], notes: Notes
) -> MultiStanza:
    """Keep the Q/B that the model was balanced with, while letting it follow later changes."""
    biomass, qb = groups[str(population.leading)].biomass, groups[str(population.leading_qb)].qb
    try:
        table = age_table(population, {name: group.pb for name, group in groups.items()})
        implied = stanza_inputs(population, table, biomass, qb)
    except InputError:  # an unfinished model can still be read; the balance says what it lacks
        return population
    stanzas = []
    for stanza in population.stanzas:
        stored, (_, ours) = groups[stanza.group].qb, implied[stanza.group]
        appetite = round(stored / ours, 6) if stored and ours else 1.0
        if abs(appetite - 1) > APPROXIMATION:
            note = "a stanza's stored Q/B does not follow from its growth, and is recomputed"
            notes.add(note, f"{stanza.group}: {stored:.4g} becomes {ours:.4g}")
            appetite = 1.0
        stanzas.append(replace(stanza, appetite=appetite))
    return replace(population, stanzas=stanzas)
