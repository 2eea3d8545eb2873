"""Lay out the feeding links and calibrate their arenas."""

from typing import Any, NamedTuple

import numpy as np

from ecolib.arena import calibrate
from ecolib.ecopath.balance import Flows
from ecolib.ecosim.assembly.names import Names
from ecolib.ecosim.engine import layout
from ecolib.ecosim.scenario import Scenario, SharedArena
from ecolib.errors import InputError


class Arenas(NamedTuple):
    """The engine's links: one for each predator in each arena, sorted by predator."""

    links: np.ndarray
    bases: np.ndarray
    shared: np.ndarray
    diet_link: np.ndarray  # position among the web's links, which shared arenas can divide
    arena: np.ndarray


def build_arenas(flows: Flows, names: Names, scenario: Scenario) -> Arenas:
    """Give each link its own arena, except for the parts that the scenario shares."""
    count = len(names.prey)
    vulnerability = names.vulnerabilities(scenario)
    bouts = np.full(count, scenario.bouts is True)
    if not isinstance(scenario.bouts, bool):
        for key in scenario.bouts:
            bouts[names.links("bouts", key)] = True

    diet_link, arena, share = np.arange(count), np.arange(count), np.ones(count)
    for shared in scenario.shared_arenas:
        members, shares = _members(shared, names)
        share[members] -= shares
        if share[members].min() < -1e-6:
            raise InputError(f"Shared arenas take more than all of a diet link on {shared.prey!r}.")
        diet_link, share = np.append(diet_link, members), np.append(share, shares)
        arena = np.append(arena, np.full(len(members), len(bouts)))
        vulnerability = _extended(vulnerability, members, shared, "vulnerability")
        bouts = _extended(bouts, members, shared, "bouts")
    if scenario.shared_arenas:
        share[:count][share[:count] < 1e-6] = 0
        share /= np.bincount(diet_link, share)[diet_link]
        kept = np.flatnonzero(share)
        kept = kept[np.argsort(diet_link[kept], kind="stable")]
        diet_link, arena, share = diet_link[kept], arena[kept], share[kept]

    prey, predator = names.prey[diet_link], names.predator[diet_link]
    mortality = share * flows.eaten[prey, predator] / flows.biomass[prey]
    arena_mortality = np.bincount(arena, mortality)[arena]
    entry, pressure = calibrate(arena_mortality, vulnerability[arena], bouts[arena])
    search = pressure * (mortality / arena_mortality)

    links, bases = np.zeros(len(prey), layout.LINK), np.zeros(len(prey), layout.LINK_BASE)
    links["prey"], links["bouts"], links["per_entry"] = prey, bouts[arena], 1 / entry
    links["search"] = bases["search"] = bases["unswitched"] = search
    links["entry"] = links["retreat"] = bases["entry"] = entry
    bases["predator"] = predator
    switching = np.broadcast_to(names.by_group(scenario, "switching"), len(flows.biomass))
    appeal = search * (flows.biomass[prey] / flows.biomass.max()) ** switching[predator]
    bases["search_share"] = appeal / np.bincount(predator, appeal)[predator]
    in_shared = np.flatnonzero(arena >= count)
    shared_links = np.zeros(len(in_shared), layout.SHARED_LINK)
    shared_links["link"], shared_links["arena"] = in_shared, arena[in_shared] - count
    return Arenas(links, bases, shared_links, diet_link, arena)


def _members(shared: SharedArena, names: Names) -> tuple[np.ndarray, np.ndarray]:
    if shared.predators is None:
        members = np.flatnonzero(names.prey == names.group("shared_arenas", shared.prey))
        if not len(members):
            raise InputError(f"shared_arenas: nothing eats {shared.prey!r}.")
        return members, np.ones(len(members))
    shares: Any = shared.predators
    links = [names.links("shared_arenas", (shared.prey, predator)) for predator in shares]
    return np.array(links), np.array(list(shares.values()))


def _extended(
    values: np.ndarray, members: np.ndarray, shared: SharedArena, name: str
) -> np.ndarray:
    """Append the shared arena's setting to those of the arenas so far."""
    value = getattr(shared, name)
    if value is None:
        value = values[members[0]]
        if (values[members] != value).any():
            raise InputError(
                f"The links in the shared arena of {shared.prey!r} differ in {name}. "
                f"Give the SharedArena its own {name}."
            )
    return np.append(values, value)
