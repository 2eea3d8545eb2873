"""What bends the baseline rates: foraging time, forcing, mediation and switching."""

from typing import Any

import numpy as np

from ecolib._compile import lean_kernel
from ecolib.ecosim.engine import layout
from ecolib.ecosim.engine.layout import Model


@lean_kernel
def apply_modifiers(model: Model) -> None:
    """Rebuild the current rates from their baselines."""
    system, pools, links, bases = model.system[0], model.pools, model.links, model.link_bases
    system.nutrients = system.base_nutrients
    for pool in pools:
        exposure = 1 + pool.foraging_mortality * (pool.foraging_time - 1)
        pool.other_mortality = pool.base_other * exposure
        pool.productivity = pool.base_productivity
        pool.detritus_import = pool.base_detritus_import
        pool.eggs = 1.0
    if system.links_vary:
        for i in range(len(links)):
            link, base = links[i], bases[i]
            link.search = base.search
            link.entry = link.retreat = base.entry
            # The paper keeps hungry prey in the arena longer; EwE and bouts send more of them in.
            if system.ewe_foraging or link.bouts:
                link.entry *= pools[link.prey].foraging_time
            else:
                link.retreat /= pools[link.prey].foraging_time
    for effect in model.effects:
        _apply(effect, model.factors[effect.factor], system, pools, links)
    if system.links_vary:
        for i in range(len(links)):
            links[i].per_entry = 1 / (links[i].entry + 1e-300)
            bases[i].unswitched = links[i].search


@lean_kernel
def _apply(effect: Any, factor: float, system: Any, pools: np.ndarray, links: np.ndarray) -> None:
    if effect.target == layout.SEARCH:
        links[effect.index].search *= factor
    elif effect.target == layout.AREA:
        links[effect.index].search /= max(factor, 1e-20)
    elif effect.target == layout.ENTRY:
        links[effect.index].entry *= factor
    elif effect.target == layout.PRODUCTION:
        pools[effect.index].productivity *= factor
    elif effect.target == layout.OTHER_MORTALITY:
        pools[effect.index].other_mortality *= factor
    elif effect.target == layout.IMPORT:
        pools[effect.index].detritus_import *= factor
    elif effect.target == layout.NUTRIENTS:
        system.nutrients *= factor
    else:
        pools[effect.index].eggs *= factor


@lean_kernel
def read_mediators(model: Model) -> None:
    """Look up each mediation curve at the current biomasses and efforts."""
    for mediator in model.mediators:
        level = 0.0
        for i in range(mediator.first_term, mediator.end_term):
            term = model.mediator_terms[i]
            value = model.factors[term.index] if term.is_fleet else model.pools[term.index].biomass
            level += term.weight * value
        first, last = int(mediator.first_point), int(mediator.last_point)
        position = min(first + level * mediator.points_per_unit, last) if level > 0 else first
        below = min(int(position), last - 1)
        low, high = model.curves[below], model.curves[below + 1]
        model.factors[mediator.factor] = low + (position - below) * (high - low)


@lean_kernel
def switch_prey(pools: np.ndarray, links: np.ndarray, bases: np.ndarray) -> None:
    """Share each predator's search among its prey in proportion to a B^σ."""
    for pool in pools:
        if pool.switching > 0:
            total = 1e-300
            for i in range(pool.first_link, pool.end_link):
                prey = pools[links[i].prey]
                appeal = (prey.biomass / prey.base_biomass) ** pool.switching
                links[i].search = bases[i].unswitched * appeal
                total += bases[i].search_share * appeal
            for i in range(pool.first_link, pool.end_link):
                links[i].search /= total
