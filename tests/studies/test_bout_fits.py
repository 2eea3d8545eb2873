import pytest

from ecolib import compare, datasets, rank_vulnerabilities, simulate
from ecolib.studies import bout_fits


@pytest.mark.parametrize("model", bout_fits.MODELS)
def test_the_stored_sums_of_squares_recur_at_the_stored_estimates(model, corpus, monkeypatch):
    monkeypatch.setenv("ECOLIB_DATA", str(corpus))
    base, scenario, series = bout_fits.load(model)

    def squares(**settings):
        return compare(simulate(base, scenario, series=series, **settings), series).sum_of_squares

    fits = datasets.derived("bout_fits").set_index(["model", "by"])
    estimates = datasets.derived("bout_fit_estimates")
    for by, keys in {"link": ["prey", "predator"], "predator": "predator"}.items():
        k = estimates[(estimates.model == model) & (estimates.by == by)].set_index(keys)
        found = {
            "A": squares(),
            "B": squares(bouts=True),
            "C": squares(bouts=True, vulnerability=k.bout.to_dict()),
            "D": squares(vulnerability=k.continuous.to_dict()),
        }
        assert found == pytest.approx(fits.loc[(model, by), list(found)].to_dict(), rel=1e-4)
    ranking = rank_vulnerabilities(base, scenario, series=series)
    assert set(k.index) == set(ranking[ranking != 0].index[:20])
