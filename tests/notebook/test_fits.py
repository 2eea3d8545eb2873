import io

import matplotlib.pyplot as plt
import numpy as np
import pytest

from ecolib import InputError, Series, TimeSeries, compare, datasets, simulate
from ecolib.notebook import plot_fit

BAY = datasets.anchovy_bay().balance()
DATA = datasets.anchovy_bay_series()


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_a_panel_holds_the_data_and_both_runs_on_their_scale():
    runs = [simulate(BAY, series=DATA, vulnerability=k) for k in (3, 2)]
    fig = plot_fit(compare(runs[0], DATA), "Cod biomass", before=compare(runs[1], DATA))
    points, *curves = fig.axes[0].lines
    assert list(points.get_ydata()) == [10, 6, 4, 2, 1]
    for curve, run in zip(curves, runs, strict=True):
        assert np.ptp(curve.get_ydata() / run.biomass["Cod"]) < 1e-9
        at_surveys = np.interp(points.get_xdata(), *curve.get_data())
        assert np.prod(at_surveys) == pytest.approx(10 * 6 * 4 * 2)


def test_many_series_with_awkward_names_are_all_drawn():
    names = [rf"$\frac{{$ survey {i}" for i in range(11)]
    data = TimeSeries([Series(name, "biomass", [3, 4], group="Cod") for name in names])
    fig = plot_fit(compare(simulate(BAY, series=data), data))
    fig.savefig(io.BytesIO())
    titles = [ax.get_title(plt.rcParams["axes.titlelocation"]) for ax in fig.axes]
    assert [title.split("\n")[0].replace(r"\$", "$") for title in titles] == names


def test_mistakes_are_named():
    run = simulate(BAY, series=DATA)
    with pytest.raises(InputError, match="draws a Misfit"):
        plot_fit(run)
    with pytest.raises(InputError, match="Did you mean 'Cod biomass'"):
        plot_fit(compare(run, DATA), ["cod biomass"])
