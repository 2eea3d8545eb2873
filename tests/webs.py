"""Food webs that several test modules share."""

import numpy as np
from hypothesis import strategies as st

from ecolib import Fleet, FoodWeb, Group

seeds = st.integers(0, 10**6)


def chain(**fish):
    """Algae, the fish that graze them, and detritus; the fish are caught at F = 0.2."""
    inputs = {"biomass": 2, "pb": 1, "qb": 5, "diet": {"algae": 1}} | fish
    groups = [
        Group("fish", **inputs),
        Group("algae", kind="producer", biomass=1, pb=100),
        Group("detritus", kind="detritus", biomass=10),
    ]
    return FoodWeb(groups, [Fleet("net", landings={"fish": 0.4})])


def random_web(seed, *, unit=1.0, shuffle=False, fastest=400.0):
    """A balanced web with cannibalism, migration, imports, discards and two detritus pools.

    Biomasses are chosen from the top down, so that every EE is known to be below 1.
    """
    rng = np.random.default_rng(seed)
    consumers = [f"c{i}" for i in range(rng.integers(2, 9))]
    living = [*consumers, "p0", "p1"]
    pb = np.sort(np.exp(rng.uniform(np.log(0.1), np.log(fastest), len(living))))
    demand = dict.fromkeys([*living, "d0", "d1"], 0.0)
    landings = {name: rng.uniform(0.01, 0.1) for name in living}
    discards = {name: 0.3 * landings[name] for name in living[::2]}
    groups = []
    for i, name in enumerate(living):
        inputs, cannibalism, qb = {"kind": "producer"}, 0.0, 0.0
        if name in consumers:
            foods = [food for food in living[i + 1 : -1] if rng.random() < 0.6] + ["p1"]
            cannibalism, imported = rng.choice([0, 0.01]), rng.choice([0, 0.05])
            shares = rng.dirichlet(np.ones(len(foods))) * (0.98 - cannibalism - imported)
            diet = dict(zip(foods, shares, strict=True)) | {"d0": 0.01, "d1": 0.01}
            qb = pb[i] / rng.uniform(0.1, 0.3)
            inputs = {"qb": qb, "diet": diet | {name: cannibalism}, "diet_import": imported}
        used = demand[name] + landings[name] + discards.get(name, 0)
        biomass = used / (pb[i] * rng.uniform(0.3, 0.85) - qb * cannibalism)
        for food, share in inputs.get("diet", {}).items():
            demand[food] += biomass * qb * share
        migration = rng.choice([0, 0.02], 2) * pb[i] * biomass * unit
        inputs |= {"immigration": migration[0], "emigration": migration[1]}
        fate = {"d0": 0.5, "d1": rng.uniform(0.3, 0.5)}
        groups.append(Group(name, biomass=biomass * unit, pb=pb[i], detritus_fate=fate, **inputs))
    for name, fate in (("d0", {"d1": 0.5}), ("d1", {})):
        inputs = {"biomass": rng.uniform(0.1, 10) * demand[name] * unit, "detritus_fate": fate}
        groups.append(Group(name, kind="detritus", detritus_import=0.1 * unit, **inputs))
    if shuffle:
        groups = [groups[i] for i in rng.permutation(len(groups))]
    fleets = [
        Fleet("lands", landings={name: x * unit for name, x in landings.items()}),
        Fleet(
            "discards",
            discards={name: x * unit for name, x in discards.items()},
            discard_fate={"d0": 0.25, "d1": 0.5},
        ),
    ]
    return FoodWeb(groups, fleets)
