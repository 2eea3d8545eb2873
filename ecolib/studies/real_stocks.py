"""The depensation test, its power and the pattern rule across two databases of real stocks.

Needs Myers' database and the RAM Legacy extract, which `ecolib.datasets` downloads.
"""

import itertools
import re
import zlib
from typing import Any

import numpy as np
import pandas as pd

from ecolib import datasets
from ecolib._progress import progress_bar
from ecolib.io.stock import read_stock_database
from ecolib.recruitment import classify_pattern, constructed_power, depensation_test

ORDERS = ("Clupeiformes", "Gadiformes", "Perciformes", "Pleuronectiformes", "Salmoniformes")
RULES: dict[str, list[Any]] = {"few": [2, 3, 5], "share": [0.0, 0.25, 0.5], "lookback": [2, 5, 15]}

Stocks = dict[str, pd.DataFrame]


def derive() -> dict[str, pd.DataFrame]:
    """A row for each series of 15 or more pairs, and the pattern rule at other thresholds."""
    stocks = read_databases()
    table = describe(stocks)
    keys = list(zip(table["database"], table["id"], strict=True))
    results = pd.DataFrame(analyse(name, stocks[db][name]) for db, name in progress_bar(keys))
    return {
        "real_stocks": pd.concat([table, results], axis=1),
        "real_stocks_rule": vary_rule(table, stocks["Myers"]),
    }


def read_databases() -> dict[str, Stocks]:
    """The series by database and ID."""
    folders = {"Myers": datasets.myers(), "RAM Legacy": datasets.ram_legacy()}
    return {name: dict(sorted(read_stock_database(f).items())) for name, f in folders.items()}


def describe(stocks: dict[str, Stocks]) -> pd.DataFrame:
    """Each series' group in Table 1, and whether it is `kept` as a population's own evidence.

    Repeats of a population are not kept, nor RAM Legacy stocks whose recruits were computed from
    an assumed curve.
    """
    screened = pd.read_csv(datasets.ram_legacy() / "use_stocks.csv", encoding="utf-8")
    eligible = {"Myers": set(stocks["Myers"]), "RAM Legacy": set(screened["stock_name"])}
    rows = []
    for database, series in stocks.items():
        kept = distinct(series, eligible[database])
        rows += [
            {"database": database, "id": name, "group": _group(stock), "kept": name in kept}
            for name, stock in series.items()
        ]
    return pd.DataFrame(rows)


def analyse(name: str, stock: pd.DataFrame) -> dict[str, object]:
    """One series' test, power and pattern. The seed comes from its ID."""
    spawners, recruits, seed = stock["spawners"], stock["recruits"], zlib.crc32(name.encode())
    test = depensation_test(spawners, recruits)
    low, high = test.delta_interval()
    null = test.compensatory
    return {
        "n": test.n,
        "lowest": spawners.min() / spawners.max(),
        "sigma": null.sigma,
        "autocorrelation": null.autocorrelation,
        "delta": test.delta,
        "delta_low": low,
        "delta_high": high,
        "statistic": round(test.statistic, 8),
        "p_value": test.p_value,
        "bootstrap_p": test.bootstrap_p_value(replicates=999, seed=seed),
        "autocorrelated_p": test.bootstrap_p_value(
            replicates=999, autocorrelation=max(null.autocorrelation, 0), seed=seed
        ),
        "power": constructed_power(spawners, recruits, replicates=1000, seed=seed).detected,
        "flags": "; ".join(test.flags) or "none",
        "pattern": classify_pattern(spawners, recruits),
    }


def vary_rule(table: pd.DataFrame, myers: Stocks) -> pd.DataFrame:
    """Counts by pattern at each threshold, for Myers' populations other than sea-run salmon."""
    chosen = table.query("database == 'Myers' and kept and group not in ['salmon', 'unknown']")
    rules = [dict(zip(RULES, values, strict=True)) for values in itertools.product(*RULES.values())]
    rows = [
        {**rule, "pattern": classify_pattern(stock["spawners"], stock["recruits"], **rule)}
        for rule in rules
        for stock in map(myers.__getitem__, chosen["id"])
    ]
    counts = pd.DataFrame(rows).value_counts().sort_index()
    return counts.unstack(fill_value=0).reset_index().rename_axis(columns=None)


def distinct(stocks: Stocks, eligible: set[str]) -> set[str]:
    """The longest eligible series of each population."""
    kept: set[str] = set()
    by_species: dict[str, list[pd.DataFrame]] = {}
    for name in sorted(eligible & stocks.keys(), key=lambda name: (-len(stocks[name]), name)):
        relatives = by_species.setdefault(_label(stocks[name], "scientific_name") or name, [])
        if not any(_same_population(stocks[name], other) for other in relatives):
            kept.add(name)
            relatives.append(stocks[name])
    return kept


def _same_population(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    """Whether two series of a species share an area, or have spawners that move as one."""
    if _label(one, "area") == _label(other, "area") != "":
        return True
    a, b = one.to_numpy(), other.to_numpy()  # year, spawners, recruits
    years, in_a, in_b = np.intersect1d(a[:, 0], b[:, 0], return_indices=True)
    return len(years) >= 10 and np.corrcoef(np.log([a[in_a, 1], b[in_b, 1]]))[0, 1] > 0.99


def _label(stock: pd.DataFrame, field: str) -> str:
    return re.sub(r"\W", "", stock.attrs.get(field, "")).casefold()


def _group(stock: pd.DataFrame) -> str:
    about = stock.attrs
    if about.get("family") == "Salmonidae" and re.search(
        "salmon|steelhead", about["species"], re.I
    ):
        return "salmon"  # the anadromous salmonids that Table 1 leaves out
    if "order" not in about:
        return "unknown"
    return about["order"] if about["order"] in ORDERS else "Miscellaneous"
