"""Kill a tenth of a fodder fish's young inside a food web, as a power station's intake does.

The web is illustrative. The fodder fish is a multi-stanza population that matures at one year.
"""

import math
from typing import Any

import pandas as pd

from ecolib.ecopath import Baseline, FoodWeb, Group, MultiStanza, Stanza
from ecolib.ecosim import Forcing, Scenario, simulate
from ecolib.ensemble import sweep
from ecolib.studies._triangles import Ranges, describe, draw
from ecolib.triangle import ADULTS, young_stanza
from ecolib.triangle import JUVENILES as YOUNG

PREDATOR, OTHERS = "Predator", "Other planktivores"
KILLED, WEBS, YEARS = 0.1, 400, 120
TIMINGS = ("newborn", "throughout")
VERSIONS: dict[str, dict[str, Any]] = {
    "main": {},
    "bouts": {"bouts": True},
    "shared arena": {"shared_arenas": ["Small plankton"]},
}
RANGES: Ranges = {
    "young_vulnerability": (1.1, 100.0, True),  # K of the young fish's food
    "young_share": (0.01, 0.5, True),  # their share of all that is eaten of it
    "adult_vulnerability": (1.2, 10.0, True),  # K of the adults' food
    "predator_vulnerability": (1.2, 20.0, True),  # K of the predator's foods
    "predator_share": (0.1, 0.8, False),  # of adult mortality
    "predator_diet": (0.1, 1.0, False),  # the fodder fish's share of it
    "young_mortality": (2.0, 5.0, False),
    "adult_mortality": (0.4, 1.0, False),
}
_FODDER = MultiStanza("Fodder fish", [Stanza(YOUNG, 0), Stanza(ADULTS, 12)], growth_k=0.5)


def fodder_web(p: dict[str, float]) -> tuple[Baseline, Scenario]:
    """The balanced web and its settings, for a value of everything in `RANGES`."""
    mortality = {YOUNG: p["young_mortality"], ADULTS: p["adult_mortality"]}
    young, young_qb = young_stanza(_FODDER, mortality[YOUNG], mortality[ADULTS], 6.0)
    grazed = young * young_qb / p["young_share"]
    predators = p["predator_share"] * mortality[ADULTS] / (3.0 * p["predator_diet"])
    diet = {ADULTS: p["predator_diet"], "Large plankton": 1 - p["predator_diet"]}
    others = grazed * (1 - p["young_share"]) / 10.0
    plankton = {"Small plankton": grazed / 5, "Large plankton": 5.0}  # half the small are eaten
    groups = [
        Group(PREDATOR, biomass=predators, pb=0.3, qb=3.0, diet=diet),
        Group(ADULTS, biomass=1.0, pb=mortality[ADULTS], qb=6.0, diet={"Large plankton": 1}),
        Group(YOUNG, pb=mortality[YOUNG], diet={"Small plankton": 1}),
        Group(OTHERS, biomass=others, pb=2.0, qb=10.0, diet={"Small plankton": 1}),
        *(Group(n, biomass=b, pb=10.0, qb=40.0, diet={"Algae": 1}) for n, b in plankton.items()),
        Group("Algae", kind="producer", biomass=2 * sum(plankton.values()), pb=40.0),
    ]
    scenario = Scenario(
        years=YEARS,
        vulnerability={
            ...: 2.0,
            **dict.fromkeys((YOUNG, OTHERS), p["young_vulnerability"]),
            ADULTS: p["adult_vulnerability"],
            PREDATOR: p["predator_vulnerability"],
        },
        foraging_form="ewe",
        foraging_rate={YOUNG: 0.5},
        foraging_mortality={YOUNG: 1.0},
    )
    return FoodWeb(groups, populations=[_FODDER], name="Fodder fish").balance(), scenario


def losses(base: Baseline, scenario: Scenario, timing: str) -> dict[str, Any]:
    """Lasting losses, as multiples of the share killed, and whether the web had settled.

    "newborn" kills at hatching. "throughout" adds a constant death rate for the first year,
    which with nothing else changed would remove the same share.
    """
    kills: dict[str, dict[str, Any]] = {
        "newborn": {"forcing": [Forcing("eggs", 1 - KILLED)]},
        "throughout": {"fishing_mortality": {YOUNG: -math.log(1 - KILLED)}},
    }
    run = simulate(base, scenario, **kills[timing])
    numbers, biomass = run.numbers[ADULTS], run.relative_biomass
    left = {"adults": numbers / numbers.iloc[0], "biomass": biomass[ADULTS]}
    loss = (1 - pd.DataFrame(left | {"predator": biomass[PREDATOR]}).iloc[-240:]) / KILLED
    settled = (loss.max() - loss.min()).max() < 0.02
    return {"settled": float(settled), **loss.iloc[-1].round(3).to_dict()}


def ranges() -> pd.DataFrame:
    """The range from which each parameter is drawn."""
    return describe(RANGES)


def parameters(web: int) -> dict[str, float]:
    """The draw for web number `web`."""
    return draw(RANGES, web, seed=1990)


def entrain(version: str, timing: str, web: int) -> dict[str, Any]:
    """`losses` in one sampled web."""
    base, scenario = fodder_web(parameters(web))
    return losses(base, scenario.updated(**VERSIONS[version]), timing)


def derive() -> dict[str, pd.DataFrame]:
    """A row for each web, version of the model and timing of the kill."""
    grid: dict[str, Any] = {"version": list(VERSIONS), "timing": TIMINGS, "web": range(WEBS)}
    return {"entrainment": sweep(entrain, grid)}
