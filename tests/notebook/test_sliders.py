import importlib
import warnings

import matplotlib.pyplot as plt
import pytest

from ecolib import InputError
from ecolib.notebook import Choice, Slider, figure, sliders
from ecolib.notebook.sliders import LIVE_FIGURES


class Output:
    def __init__(self, data):
        self.data = data

    def update(self, data, raw):
        self.data = data


@pytest.fixture
def outputs(monkeypatch):
    shown = []

    def display(data, **_):
        shown.append(Output(data))
        return shown[-1]

    monkeypatch.setattr(importlib.import_module("ecolib.notebook.sliders"), "display", display)
    return shown


def draw(K, route="a"):
    fig, ax = figure(title=route, size=(2, 2))
    if K == 3:
        warnings.warn("<three> is odd", stacklevel=1)
    ax.plot([0, 1 / K])
    return fig


def test_moving_a_control_replaces_the_picture(outputs):
    already_open = plt.get_fignums()
    sliders(draw, K=Slider(0, 5, 2, label="Vulnerability"), route=Choice(["a", "b"]))
    controls, picture = outputs
    assert controls.data["text/plain"].endswith("Shown: Vulnerability = 2; route = a")
    seen = {picture.data["image/png"]}
    for name, value in {"K": 4, "route": "b"}.items():
        LIVE_FIGURES[-1].inputs[name].value = value
        seen.add(picture.data["image/png"])
    assert len(seen) == 3
    assert plt.get_fignums() == already_open


def test_the_reader_sees_errors_and_warnings_and_can_move_on(outputs):
    sliders(draw, K=Slider(0, 5, 2))
    live, picture = LIVE_FIGURES[-1], outputs[1]
    first = picture.data
    live.inputs["K"].value = 0
    assert list(picture.data) == ["text/plain"]
    assert "ZeroDivisionError" in picture.data["text/plain"]
    live.inputs["K"].value = 3
    assert live.notice.value == "Warning: &lt;three&gt; is odd"
    live.inputs["K"].value = 2
    assert (picture.data, live.notice.value) == (first, "")


def test_an_error_in_the_first_drawing_fails_the_cell(outputs):
    with pytest.raises(ZeroDivisionError):
        sliders(draw, K=Slider(0, 5, 0))
    with pytest.raises(InputError, match="return its Figure"):
        sliders(lambda K: None, K=Slider(0, 5, 1))


@pytest.mark.parametrize(
    ("slider", "kind"),
    [
        (Slider(1, 9, 2), float),
        (Slider(1, 9, 2, step=1), int),
        (Slider(1, 100, 2, log=True), float),
    ],
)
def test_the_ends_are_what_the_widget_gives(slider, kind):
    widget = slider._widget()
    assert not widget.continuous_update
    for beyond, end in zip((1e-3, 10**6), slider.ends, strict=True):
        widget.value = kind(beyond)
        assert widget.value == pytest.approx(end)
        assert type(widget.value) is type(end) is type(slider.value) is kind


def test_extremes_cover_each_end_and_both_corners(outputs):
    sliders(draw, K=Slider(1, 5, 2), route=Choice(["a", "b", "c"], "b"))
    settings = {(v["K"], v["route"]) for v in LIVE_FIGURES[-1].extremes()}
    assert settings == {(1, "b"), (5, "b"), (2, "a"), (2, "b"), (2, "c"), (1, "a"), (5, "c")}


@pytest.mark.parametrize(
    "make",
    [
        lambda: Slider(1, 5, 9),
        lambda: Slider(5, 1, 2),
        lambda: Slider(0, 5, 2, log=True),
        lambda: Slider(1, 5, 2, step=0),
        lambda: Choice([]),
        lambda: Choice("ab"),
        lambda: Choice(["a"], "b"),
        lambda: sliders(draw, K=(1, 5)),
    ],
)
def test_impossible_controls_are_refused(make):
    with pytest.raises(InputError):
        make()
