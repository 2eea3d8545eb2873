"""dB/dt for every pool: Eqs. 1-2 of Walters et al. (2000), with producers and detritus."""

from typing import Any

import numpy as np

from ecolib._compile import lean_kernel
from ecolib.arena import bout_share, continuous_share
from ecolib.ecosim.engine.layout import ROUND_OFF, Model
from ecolib.ecosim.engine.modifiers import apply_modifiers, read_mediators, switch_prey

SCARCEST_NUTRIENTS = 0.00101  # EwE's floor, relative to the baseline's free nutrients


@lean_kernel
def rates(model: Model, biomass: np.ndarray, change: np.ndarray) -> None:
    """Write dB/dt into `change`, and leave its parts in the pools."""
    system, pools = model.system[0], model.pools
    for i in range(len(pools)):
        pool = pools[i]
        pool.biomass = max(biomass[i], 0.0)
        if not (pool.is_stanza or pool.by_numbers):
            pool.abundance = pool.biomass * pool.per_base_biomass
    if len(model.mediators):
        read_mediators(model)
        apply_modifiers(model)
    if system.has_switching:
        switch_prey(pools, model.links, model.link_bases)
    for _ in range(100):
        for pool in pools:
            pool.hunting, pool.predation = pool.foraging_time, 0.0
            if system.has_handling:
                pool.hunting *= pool.base_handling / pool.handling
        if len(model.shared_links):
            _find_rivals(model)
        _feed(pools, model.links)
        if not system.has_handling or _adjust_handling(pools) < system.precision:
            break
    _budget(pools, model.transfers, _nutrient_factor(system, pools))
    for i in range(len(pools)):
        pool = pools[i]
        pool.gain = max(pool.gain, 0.0)  # negative other mortality cannot drain an empty pool
        net = pool.gain - pool.loss * pool.biomass
        change[i] = 0.0 if pool.frozen or abs(net) < ROUND_OFF * pool.gain else net


@lean_kernel
def vulnerable_share(link: Any, pressure: float) -> float:
    """V/B in a link's arena, given its own predator's pressure."""
    if link.bouts:
        return bout_share(link.entry, pressure + link.rivals)
    return continuous_share(link.entry, link.retreat, pressure + link.rivals)


@lean_kernel
def _feed(pools: np.ndarray, links: np.ndarray) -> None:
    """Eq. 1, Q = a V P, on every link. This loop is most of a run's time."""
    for predator in pools:
        hunters = predator.hunting * predator.abundance
        found = crowding = 0.0
        for i in range(predator.first_link, predator.end_link):
            link = links[i]
            prey = pools[link.prey]
            risk_per_hunter = link.search * vulnerable_share(link, link.search * hunters)
            prey.predation += risk_per_hunter * hunters
            food = risk_per_hunter * prey.biomass
            found += food
            crowding += food * risk_per_hunter * link.per_entry
        predator.ration = found * predator.hunting
        # How near its arenas are to their ceilings: 0 is mass action, 1 donor control.
        predator.crowding = crowding * hunters / (found + 1e-300)


@lean_kernel
def _find_rivals(model: Model) -> None:
    """Add up D = Σ a P in each shared arena (bout feeding, Eq. 2)."""
    total = model.arena_pressure
    for arena in range(len(total)):
        total[arena] = 0.0
    for shared in model.shared_links:
        link, predator = (
            model.links[shared.link],
            model.pools[model.link_bases[shared.link].predator],
        )
        link.rivals = link.search * predator.hunting * predator.abundance
        total[shared.arena] += link.rivals
    for shared in model.shared_links:
        link = model.links[shared.link]
        link.rivals = total[shared.arena] - link.rivals


@lean_kernel
def _adjust_handling(pools: np.ndarray) -> float:
    """Take a Newton step towards H = 1 + h Σ a V, and return the largest relative change."""
    largest = 0.0
    for pool in pools:
        if pool.base_handling > 1 and pool.base_ration > 0:
            busy = (1 - 1 / pool.base_handling) * pool.ration / pool.base_ration
            slope = busy * pool.crowding
            change = 1 + (busy - 1) * pool.handling
            if slope < 0.999:
                change /= 1 - slope
            largest = max(largest, abs(change) / pool.handling)
            pool.handling = max(pool.handling + change, 1.0)
    return largest


@lean_kernel
def _nutrient_factor(system: Any, pools: np.ndarray) -> float:
    """2N / (N + N°), where N is the nutrient not held in biomass."""
    if system.base_nutrients == 0:
        return 1.0
    free = system.nutrients
    for pool in pools:
        free -= pool.biomass
    free = max(free, SCARCEST_NUTRIENTS * system.base_free_nutrients)
    return 2 * free / (free + system.base_free_nutrients)


@lean_kernel
def _budget(pools: np.ndarray, transfers: np.ndarray, nutrient_factor: float) -> None:
    """Eq. 2's gains, as a flow, and its losses, per biomass.

    `decay` estimates -d(dB/dt)/dB, the speed at which the pool returns to balance. It only
    guides the stepper, so an error in it costs time and not accuracy.
    """
    for pool in pools:
        pool.intake = pool.ration * pool.abundance + pool.imported_food * pool.biomass
        pool.gain = pool.efficiency * pool.intake + pool.immigration + pool.detritus_import
        pool.loss = pool.predation + pool.other_mortality + pool.fishing + pool.emigration
        pool.decay = pool.loss - pool.efficiency * pool.imported_food
        if not pool.is_stanza:
            gain_per_biomass = pool.efficiency * pool.ration * pool.per_base_biomass
            pool.decay -= gain_per_biomass * (1 - pool.crowding)
        if pool.productivity > 0:
            shading = 1 + (pool.max_production - 1) * pool.biomass / pool.base_biomass
            growth = pool.productivity * nutrient_factor * pool.max_production / shading
            pool.gain += growth * pool.biomass
            pool.decay -= growth / shading
    for transfer in transfers:
        source = pools[transfer.source]
        waste = source.unassimilated * source.intake + source.other_mortality * source.biomass
        discards = transfer.discard_share * source.fishing * source.biomass
        pools[transfer.detritus].gain += transfer.share * waste + discards
