"""The thesis' statistics (Zhao 2016, section 5.2.4 and chapter 6). Each gives None where the data are too few."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

FEWEST_FOR_A_LINE = 4


class Anova(NamedTuple):
    f: float
    df: tuple[int, int]
    p: float
    eta_squared: float


def _varies(values: pd.Series) -> bool:
    return bool(values.std() > 1e-12)


def without_initial_value(baseline: pd.Series, response: pd.Series) -> pd.Series | None:
    """Equation 5.1: the rise over the baseline, less the part of it that the baseline predicts."""
    rise = (response - baseline).dropna()
    if len(rise) < FEWEST_FOR_A_LINE or not _varies(baseline := baseline[rise.index]):
        return None
    return rise - stats.linregress(baseline, rise).slope * baseline


def anova(values: pd.Series, groups: pd.Series) -> Anova | None:
    """One-way, over the groups that have at least two values."""
    samples = [sample for _, sample in values.dropna().groupby(groups) if len(sample) > 1]
    if len(samples) < 2 or not any(map(_varies, samples)):
        return None
    (f, p), between, within = stats.f_oneway(*samples), len(samples) - 1, sum(map(len, samples)) - len(samples)
    return Anova(float(f), (between, within), float(p), float(f * between / (f * between + within)))


def holm(p: np.ndarray) -> np.ndarray:
    order, corrected = np.argsort(p), np.empty(len(p))
    corrected[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)), 1)
    return corrected


def correlations(table: pd.DataFrame) -> pd.DataFrame:
    """Pearson's r for each pair of columns, over the rows that have both."""
    rows = []
    for one, other in combinations(table.columns, 2):
        both = table[[one, other]].dropna()
        if len(both) >= FEWEST_FOR_A_LINE and _varies(both[one]) and _varies(both[other]):
            rows.append((one, other, len(both), *stats.pearsonr(both[one], both[other])))
    found = pd.DataFrame(rows, columns=["one", "other", "n", "r", "p"])
    return found.assign(p_holm=holm(found["p"].to_numpy(float)))


def mean_correlation(r: pd.Series) -> tuple[float, int, float] | None:
    """The mean of people's own correlations by Fisher's z, their number, and the p of a t test against none."""
    z = np.arctanh(r.dropna().clip(-0.999999, 0.999999))
    if len(z) < FEWEST_FOR_A_LINE or not _varies(z):
        return None
    return float(np.tanh(z.mean())), len(z), float(stats.ttest_1samp(z, 0).pvalue)
