"""Small notebooks for tests."""

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

SET_UP = "from ecolib.notebook import *\nuse_style()\nclaims = Claims('bout')"
SLIDER = """
def draw(K):
    fig, ax = figure("x", "y", f"K = {K}")
    ax.plot([0, 1, 2], [0, 1, 1 / K])
    return fig

sliders(draw, K=Slider(0, 10, 2, step=1, label="Vulnerability"))
"""


def claim(id, computed=2, options=""):
    """The source of a cell that checks `computed` against a published 2."""
    return (
        f"claims.number({id!r}, 'δ < 3 & more', published=2, computed={computed}, atol=0.1, "
        f"why='rounded', {options})"
    )


def write_notebook(path, *cells):
    """Cells that start with `#` are Markdown."""
    made = [(new_markdown_cell if text.startswith("#") else new_code_cell)(text) for text in cells]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = new_notebook(cells=made, metadata={"kernelspec": kernel})
    path.write_text(nbformat.writes(notebook), encoding="utf-8")
    return path
