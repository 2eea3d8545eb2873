"""Each month's fishing mortality, and where the catch goes."""

import math

from ecolib._compile import lean_kernel
from ecolib.ecosim.engine.layout import NONE, Calendar, Model

HIGHEST_FORCED_FISHING = 3.0  # per year; EwE's cap when a catch is forced on a small stock


@lean_kernel
def set_fishing(model: Model, calendar: Calendar) -> None:
    """F = Σ effort × baseline F, unless F or the catch is forced."""
    pools, drivers = model.pools, model.factors
    for pool in pools:
        pool.fishing = 0.0
    for catch in calendar.catches:
        pools[catch.pool].fishing += drivers[catch.fleet] * catch.rate
    _divide_catch(model, calendar)
    for pool in pools:
        if pool.max_catchability > 1:
            crowding = (pool.max_catchability - 1) * pool.biomass / pool.base_biomass
            pool.fishing *= pool.max_catchability / (1 + crowding)
        if pool.forced_fishing != NONE and not math.isnan(drivers[pool.forced_fishing]):
            pool.fishing = drivers[pool.forced_fishing]
        if pool.forced_catch != NONE and not math.isnan(drivers[pool.forced_catch]):
            pool.fishing = drivers[pool.forced_catch] / (pool.biomass + 1e-300)
            if pool.fishing > HIGHEST_FORCED_FISHING:
                pool.fishing, pool.catch_capped = HIGHEST_FORCED_FISHING, True


@lean_kernel
def _divide_catch(model: Model, calendar: Calendar) -> None:
    """Split each catch among landings and discards as effort does, or else as the baseline did."""
    for pool in model.pools:
        pool.landed_share = 1.0
    for transfer in model.transfers:
        transfer.discard_share = 0.0
    for catch in calendar.catches:
        if not catch.landed:
            pool = model.pools[catch.pool]
            if pool.fishing > 0:
                share = model.factors[catch.fleet] * catch.rate / pool.fishing
            else:
                share = catch.rate / pool.base_fishing
            pool.landed_share = max(pool.landed_share - share, 0.0)
            if catch.transfer != NONE:
                model.transfers[catch.transfer].discard_share += share
