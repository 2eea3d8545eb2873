"""Draw a run against the time series that it was compared with."""

import math
import textwrap
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from ecolib.ecosim.fitting import Misfit
from ecolib.errors import InputError, check_name
from ecolib.notebook.style import COLORS, panels, plain

QUANTITIES = {"fishing": "F", "mortality": "Z", "mean_weight": "mean weight"}


def plot_fit(
    misfit: Misfit,
    series: Sequence[str] | None = None,
    *,
    before: Misfit | None = None,
    labels: tuple[str, str] = ("Model", "Before fitting"),
) -> Figure:
    """A panel for each series: the data, the prediction on the data's scale, and its share of SS.

    Args:
        misfit: from `compare`, or a fit's `misfit`.
        series: the names of those to draw; all by default. One with no weight has hollow points.
        before: another comparison with the same data, such as a fit's `initial`, drawn in grey.
        labels: what the legend calls `misfit` and `before`.
    """
    if not isinstance(misfit, Misfit) or not isinstance(before, Misfit | None):
        raise InputError(
            "plot_fit draws a Misfit: compare(run, series), fit.misfit or fit.initial."
        )
    known = list(misfit.curves)
    asked = known if series is None else [series] if isinstance(series, str) else series
    names = [check_name("plot_fit", name, known, kind="series") for name in asked]
    if not names:
        raise InputError("plot_fit needs at least one series to draw.")

    columns = len(names) if len(names) <= 4 else 3 if len(names) <= 9 else 5
    rows = math.ceil(len(names) / columns)
    width, height = min(9.6, 2.4 + 2.4 * columns), 1.0 + rows * (1.5 if columns == 5 else 2.0)
    fig, axes = panels(*[""] * len(names), columns=columns, size=(width, height))
    small = columns == 5
    squares = misfit.by_series.sum_of_squares
    for ax, name in zip(axes, names, strict=True):
        _draw(ax, name, misfit, before, labels, small)
        points = misfit.table[misfit.table.series == name].iloc[0]
        share = f"SS {squares[name]:.3g}" if points.weight else "no weight"
        title = textwrap.fill(name, 110 // max(columns, 2), max_lines=2, placeholder="…")
        quantity = QUANTITIES.get(points.quantity, points.quantity)
        detail = share if quantity in name.lower() else f"{quantity}, {share}"
        ax.set_title(f"{plain(title)}\n{detail}", fontsize=8 if small else 9.5)
    entries = {str(line.get_label()): line for ax in axes[::-1] for line in ax.lines}
    fig.legend(entries.values(), entries, loc="outside upper right", ncols=3)
    fig.supxlabel("Year", fontsize=10)
    fig.supylabel("In the units of the data", fontsize=10)
    return fig


def _draw(
    ax: Axes,
    name: str,
    misfit: Misfit,
    before: Misfit | None,
    labels: tuple[str, str],
    small: bool,
) -> None:
    points, curve = misfit.table[misfit.table.series == name], misfit.curves[name]
    ax.plot(
        points.year,
        points.observed,
        "o",
        color=COLORS["data"],
        fillstyle="full" if points.weight.iloc[0] else "none",
        ms=2.5 if small or len(points) > 15 else 4.5,
        mew=0.6,
        zorder=4,
        label="Data",
    )
    ax.plot(curve, color=COLORS["adults"], lw=1.5, zorder=3, label=plain(labels[0]))
    highest = max(points.observed.max(), curve[curve < math.inf].max())
    if before is not None and name in before.curves:
        earlier = before.curves[name]
        ax.plot(earlier, color=COLORS["reference"], lw=1.1, label=plain(labels[1]))
        highest = max(highest, min(earlier.max(), 2 * highest))  # a wild run must not set the scale
    ax.set_ylim(0, 1.08 * highest)
    ax.xaxis.set_major_locator(MaxNLocator(3, integer=True, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_locator(MaxNLocator(3 if small else 4, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(EngFormatter(sep="") if highest >= 1e4 else "{x:g}")
    ax.tick_params(labelsize=7.5 if small else 9)
