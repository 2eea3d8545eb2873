"""A rule that sorts series into the classes of Walters and Kitchell's (2001) Table 1.

The paper's classes were assigned by eye. This rule follows the table's footnote, with thresholds
of our choosing, so its results are rule-based and not a repeat of the authors' judgement.
"""

import numpy as np
from numpy.typing import ArrayLike

from ecolib.errors import check_count, check_number
from ecolib.recruitment._series import log_pairs

_LOW = 0.2  # of the largest stock: the paper's own threshold


def classify_pattern(
    spawners: ArrayLike,
    recruits: ArrayLike,
    *,
    few: int = 3,
    share: float = 0.25,
    lookback: int = 5,
) -> str:
    """Classify a series given in year order. Survival here is recruits per spawner.

    A year is *low* if spawners are under 20% of their largest. It is *poor* if it is low and
    survival is under the median of the years that are not low; compensation predicts the reverse.

    - "no evidence": no year is low.
    - "no depensation": fewer than `few` years are poor, or fewer than `share` of the low ones.
    - "prior": otherwise, if median survival was already under that median in the `lookback` year
      classes before the low spell with the most poor years, or the record opens in that spell.
    - "delayed": otherwise. Survival held up on the way down and failed afterwards.

    Survival that merely fails to rise is poor in half of the low years, so the last two classes
    mean possible depensation only.
    """
    few, share = check_count("few", few), check_number("share", share, at_least=0, at_most=1)
    lookback = check_count("lookback", lookback)
    log_s, log_r = log_pairs(spawners, recruits)
    margin = 1e-9  # so that a change of units cannot tip an exact tie
    low = log_s < log_s.max() + np.log(_LOW) - margin
    if not low.any():
        return "no evidence"
    survival = log_r - log_s
    usual = np.median(survival[~low]) - margin
    poor = low & (survival < usual)
    if poor.sum() < max(few, share * low.sum()):
        return "no depensation"
    starts = np.flatnonzero(low & ~np.r_[False, low[:-1]])
    start = starts[np.add.reduceat(poor.astype(int), starts).argmax()]
    way_down = survival[max(start - lookback, 0) : start]
    return "prior" if start == 0 or np.median(way_down) < usual else "delayed"
