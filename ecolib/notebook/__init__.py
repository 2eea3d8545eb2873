"""The kit that every notebook uses: claims, sliders and one plot style."""

from ecolib.notebook.claims import ClaimError, Claims
from ecolib.notebook.sliders import Choice, Slider, sliders
from ecolib.notebook.style import COLORS, figure, panels, plain, ramp, use_style

__all__ = [
    "COLORS",
    "Choice",
    "ClaimError",
    "Claims",
    "Slider",
    "figure",
    "panels",
    "plain",
    "ramp",
    "sliders",
    "use_style",
]
