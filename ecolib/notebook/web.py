"""A food web drawn by trophic level. The layout is worked out in inches."""

import textwrap
from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ecolib.ecopath import Baseline
from ecolib.errors import InputError, check_number
from ecolib.notebook.groups import group_colors
from ecolib.notebook.style import plain

_SMALL_WEB = 16  # up to this many groups, links are also steered clear of other groups
_LEFT, _BOTTOM, _RIGHT, _TOP = 0.6, 0.3, 0.1, 0.35


def draw_web(
    base: Baseline,
    *,
    title: str | None = None,
    roles: Mapping[str, str] | None = None,
    smallest_share: float | None = None,
) -> Figure:
    """Draw each group at its trophic level, joined to its prey.

    A dot grows with the logarithm of biomass. A link has its prey's colour and widens with the
    prey's share of the diet; a ring marks cannibalism. Links below `smallest_share` are left
    out: by default none in a small web, and those under 10% in a large one. `roles` is as in
    `group_colors`.
    """
    if not isinstance(base, Baseline):
        raise InputError(f"draw_web cannot draw a {type(base).__name__}. Pass web.balance().")
    table, colors = base.table, np.array(list(group_colors(base, roles).values()))
    count, levels = len(table), table.trophic_level.fillna(1).to_numpy()
    small = count <= _SMALL_WEB
    if smallest_share is None:
        smallest_share = 0 if small else 0.1
    check_number("smallest_share", smallest_share, at_least=0, at_most=1)
    intake = (table.qb * table.biomass).to_numpy()
    diet = base.consumption.to_numpy() / np.where(intake > 0, intake, np.inf)
    diet = np.where(diet >= smallest_share - 1e-12, diet, 0)

    width = float(np.clip(4.6 + 0.2 * count, 5.6, max(9.0, 1.1 * count**0.5)))
    height = max(3.4, 2.6 + 0.13 * count if small else 3.6 + 0.6 * count / width)
    low, high = 1 - 0.08 * np.ptp(levels) - 0.1, levels.max() + 0.08 * np.ptp(levels) + 0.1
    fig, ax = _frame(width, height, low, high, base.web.name if title is None else title)
    y = (levels - low) / (high - low) * height
    dots = np.column_stack([_spread(y, diet, width, steer=small), y])
    logs = np.log(table.biomass.to_numpy().clip(1e-12))
    radii = (1 if small else 0.7) * (0.05 + 0.09 * (logs - logs.min()) / (np.ptp(logs) or 1))

    prey, predator = np.nonzero(diet * ~np.eye(count, dtype=bool))
    widths = (0.5 + 4.5 * diet[prey, predator]) * (1 if small else 0.5)
    links = list(np.stack([dots[prey], dots[predator]], axis=1))
    alpha = 0.55 if small else 0.25
    ax.add_collection(LineCollection(links, colors=colors[prey], linewidths=widths, alpha=alpha))
    ax.scatter(dots[:, 0], y, s=(144 * radii) ** 2, c=colors, edgecolors="white", zorder=3)
    ringed = diet.diagonal() > 0
    radii = radii + 0.035 * ringed
    rings: dict[str, Any] = {"facecolors": "none", "edgecolors": colors[ringed], "linewidths": 0.9}
    ax.scatter(dots[ringed, 0], y[ringed], s=(144 * radii[ringed]) ** 2, zorder=3, **rings)
    _label(ax, list(table.index), dots, radii, np.array(links), 9 if small else 7.5)
    key = "Dot: biomass (log scale). Line: share of the diet, in the prey's colour"
    key += f", from {smallest_share:.0%}." if smallest_share else "."
    key += " Ring: cannibalism." * bool(ringed.any())
    fig.text(0.99, 0.012, key, ha="right", va="bottom", size=8, color="#555555")
    return fig


def _frame(width: float, height: float, low: float, high: float, title: str) -> tuple[Figure, Axes]:
    """Axes whose data are inches, with ticks that read as trophic levels."""
    across, up = width + _LEFT + _RIGHT, height + _BOTTOM + _TOP
    fig = plt.figure(figsize=(across, up), layout="none")
    ax = fig.add_axes((_LEFT / across, _BOTTOM / up, width / across, height / up))
    ticks = np.arange(1, int(high) + 1)
    ax.set_yticks((ticks - low) / (high - low) * height, [str(tick) for tick in ticks])
    ax.set(xlim=(0, width), ylim=(0, height), xticks=[], ylabel="Trophic level", title=plain(title))
    ax.spines[["bottom", "top", "right"]].set_visible(False)
    ax.grid(axis="y", color="#EEEEEE")
    ax.set_axisbelow(True)
    return fig, ax


def _spread(y: np.ndarray, diet: np.ndarray, width: float, *, steer: bool) -> np.ndarray:
    """Move each group sideways in turn: near what it is linked to, but with room for its name."""
    count = len(y)
    places = np.linspace(0.65, width - 0.65, 33 if steer else 97)
    pull = (diet + diet.T > 0) * 0.3 + diet + diet.T
    pull /= max(pull.sum() / count, 1e-9)
    prey, predator = np.nonzero(diet * ~np.eye(count, dtype=bool))
    room = (1.4, 0.7) if steer else (0.8, 0.4)

    def cost(x: np.ndarray, moved: list[int] | slice) -> np.ndarray:
        """For each row of `x`, a layout, the part of its untidiness that involves `moved`."""
        dx, dy = x[:, moved, None] - x[:, None, :], y[moved, None] - y
        crowding = np.exp(-((dx / room[0]) ** 2) - (dy / room[1]) ** 2) + np.exp(
            -(dx**2 + dy**2) / 0.04
        )
        total = (crowding + (0.03 if steer else 0.015) * pull[moved] * dx**2).sum(axis=(1, 2))
        if not steer:
            return total
        points = x + 1j * y
        gaps = _distances(points, points[:, prey], points[:, predator])
        gaps[:, prey, np.arange(len(prey))] = gaps[:, predator, np.arange(len(prey))] = np.inf
        weight = 2 if isinstance(moved, slice) else 1  # all pairs count each pair twice
        return total + weight * 0.5 * np.exp(-((gaps / 0.22) ** 2)).sum(axis=(1, 2))

    random = np.random.default_rng(0)
    layouts = random.choice(places, (6 if steer else 1, count))
    for x in layouts:
        for i in np.tile(np.argsort(y, kind="stable"), 4):
            trials = np.tile(x, (len(places), 1))
            trials[:, i] = places
            x[i] = places[cost(trials, [i]).round(9).argmin()]
    best = layouts[cost(layouts, slice(None)).round(9).argmin()]
    return best + (width - best.min() - best.max()) / 2


def _distances(points: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """From each point to each segment, all given as complex numbers along their last axes."""
    offsets, spans = points[..., :, None] - starts[..., None, :], (ends - starts)[..., None, :]
    along = (offsets * spans.conj()).real / (np.abs(spans) ** 2 + 1e-12)
    return np.abs(offsets - along.clip(0, 1) * spans)


def _label(
    ax: Axes, names: list[str], dots: np.ndarray, radii: np.ndarray, links: np.ndarray, size: float
) -> None:
    """Put each name in the nearest free place, with a pointer if that is not beside its dot."""
    limits = np.array([ax.get_xlim()[1], ax.get_ylim()[1]])
    centres, halves = dots.copy(), np.column_stack([radii, radii])
    angles = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    ways = np.column_stack([np.cos(angles), np.sin(angles)])
    ways /= np.abs(ways).max(axis=1, keepdims=True)
    reaches = np.arange(0, limits.max(), 0.07)
    ink = np.empty((0, 2))
    if 0 < len(links) < 80:
        ink = np.linspace(links[:, 0], links[:, 1], 40).reshape(-1, 2)
    backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.6}
    neighbours = (np.linalg.norm(dots[:, None] - dots, axis=2) < 0.8).sum(axis=1)
    for i in np.argsort(-neighbours, kind="stable"):
        lines = textwrap.wrap(names[i], 18, max_lines=3, placeholder="…")
        words = "\n".join(plain(line) for line in lines)
        text = ax.text(0, 0, words, size=size, ha="center", va="center", bbox=backing, zorder=4)
        half = np.array(text.get_window_extent().size) / ax.figure.dpi / 2 + 0.015
        for reach in reaches:
            spots = dots[i] + ways * (half + radii[i] + reach + 0.005)
            clash = (np.abs(spots[:, None] - centres) < half + halves).all(axis=2).any(axis=1)
            free = spots[
                ~clash & (spots >= half).all(axis=1) & (spots <= limits - half).all(axis=1)
            ]
            if len(free):
                break
        else:  # every ray is blocked
            free, reach = spots[:1], 0
        covered = (np.abs(free[:, None] - ink) < half).all(axis=2).sum(axis=1)
        # A name as close to another dot as to its own could be misread.
        edges = np.linalg.norm((np.abs(free[:, None] - dots) - half).clip(0), axis=2) - radii
        confusing = (np.delete(edges, i, axis=1) < 0.12).sum(axis=1)
        best = (covered + 5 * confusing + 20 * edges[:, i]).round(6).argmin()
        spot = free[best]
        text.set_position(tuple(spot))
        centres, halves = np.vstack([centres, spot]), np.vstack([halves, half])
        if reach > 0 or confusing[best]:
            nearest = dots[i].clip(spot - 0.7 * half, spot + 0.7 * half)
            ax.plot(*np.column_stack([dots[i], nearest]), color="#222222", lw=0.6, zorder=2.5)
