"""Continuous Decomposition Analysis (Benedek and Kaernbach 2010), with the conventions of Ledalab 3.4.9.

Conductance is a driver convolved with the skin's response. The driver is a slow tonic part, read off between
impulses, plus a phasic part. Times count from the first sample.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import minimize
from scipy.signal import convolve, lfilter

Taus = tuple[float, float]
USUAL_TAUS, TAU_LIMITS, TAUS_APART = (1.0, 3.75), ((0.001, 10), (0.001, 20)), 0.01
SMALLEST_RESPONSE_US, GRID_S, SMOOTHING_WIDTH_S = 0.001, 10.0, 1.6
_WORKING_SAMPLES, _WORKING_HZ = 3000, 4


@dataclass(frozen=True)
class Decomposition:
    rate_hz: float
    taus: Taus
    tonic: np.ndarray
    phasic_driver: np.ndarray
    onsets_s: np.ndarray
    """Of each response: when its driver peaks."""
    amplitudes: np.ndarray


def _bateman(time_s: np.ndarray, taus: Taus) -> np.ndarray:
    return np.exp(-time_s / max(taus)) - np.exp(-time_s / min(taus))


def _smoothed(values: np.ndarray, rate_hz: float) -> np.ndarray:
    half = max(int(SMOOTHING_WIDTH_S * rate_hz + 0.5) // 2, 1)
    return gaussian_filter1d(values, half / 4, mode="nearest", radius=half)


def _lead_in(rate_hz: float) -> np.ndarray:
    """A made-up rise from 0 to 1, so that the data do not begin with a jump."""
    curve = _bateman(np.maximum(np.arange(1, 30 * rate_hz) / rate_hz - 5, 0), (2, 40))
    curve = gaussian_filter1d(curve, 0.4 * rate_hz, mode="nearest", radius=int(np.ceil(rate_hz * 0.4 * 4)))
    rise = curve[: curve.argmax() + 2]
    return rise[rise != 0] / rise[-1]


def _deconvolved(values: np.ndarray, rate_hz: float, taus: Taus) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The response's shape, the driver, and the driver smoothed."""
    extended = np.r_[_lead_in(rate_hz) * values[0], values]
    samples = min(len(extended), int(15 * max(taus) * rate_hz) + 2)
    kernel = _bateman(np.arange(1, samples + 1) / rate_hz, taus) / (abs(taus[1] - taus[0]) * rate_hz)
    kernel = kernel[(np.arange(samples) <= kernel.argmax()) | (kernel > 1e-5)]
    kernel /= kernel.sum()
    driver = lfilter([1], kernel, extended)
    return kernel, driver[-len(values) :], _smoothed(driver, rate_hz)[-len(values) :]


def _extrema(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Minima, and the peak between each two. An end counts as a minimum where one is needed."""
    moving = np.flatnonzero(slopes := np.diff(values))
    if not len(moving):
        return np.array([0]), np.zeros(0, int)
    rising = slopes[moving] > 0
    turns = np.r_[np.zeros(int(rising[0]), int), moving[1:][rising[1:] != rising[:-1]]]
    turns = turns if len(turns) % 2 else np.r_[turns, len(values) - 1]
    return turns[::2], turns[1::2]


def _quiet_samples(driver: np.ndarray, rate_hz: float, kernel: np.ndarray) -> np.ndarray:
    minima, peaks = _extrema(driver)
    prominence = driver[peaks] - np.minimum(driver[minima[:-1]], driver[minima[1:]])
    impulses = np.flatnonzero(prominence > max(0.1, 10 * SMALLEST_RESPONSE_US / kernel.max()))
    if len(impulses) <= 2:
        return np.arange(1, len(driver))
    ends = [*(minima[impulses[1:]] + 1), int(len(driver) - rate_hz + 1e-6)]
    return np.sort(np.concatenate([minima[impulses[1:2]], *map(np.arange, minima[impulses + 1], ends)]))


def _tonic_of(driver: PchipInterpolator, first: int, beyond: int, rate_hz: float, kernel: np.ndarray) -> np.ndarray:
    time_s = np.maximum(np.arange(first - len(kernel), beyond - 1), 0) / rate_hz
    return convolve(driver(time_s), kernel, "valid")


def _tonic_driver(values: np.ndarray, rate_hz: float, kernel: np.ndarray, smoothed: np.ndarray) -> PchipInterpolator:
    time_s, quiet = np.arange(len(values)) / rate_hz, _quiet_samples(smoothed, rate_hz, kernel)
    grid_s, end_s = np.r_[np.arange(0, time_s[-2] + 1e-9, GRID_S), time_s[-1]], time_s[-1]
    spans_s = [
        (1, 2 * GRID_S),
        *((at - GRID_S, at + GRID_S) for at in grid_s[1:-1]),
        (end_s - 2 * GRID_S, end_s - 1 - 1e-6),
    ]
    rows, levels = np.rint(grid_s * rate_hz).astype(int), []
    for span in np.searchsorted(time_s, np.add(spans_s, 1e-9)):
        among = quiet[slice(*np.searchsorted(quiet, span))]
        levels.append(smoothed[among].mean() if len(among) > 2 else np.median(smoothed[slice(*span)]))
    levels, reach = np.minimum(levels, values[rows]), int(len(kernel) / rate_hz / GRID_S) + 4
    for interval in reversed(range(len(grid_s) - 1)):  # the tonic level may nowhere exceed the data
        near, first, beyond = slice(max(interval - reach, 0), interval + 4), rows[interval], rows[interval + 1] + 1
        tonic = _tonic_of(PchipInterpolator(grid_s[near], levels[near]), first, beyond, rate_hz, kernel)
        levels[interval : interval + 2] -= max((tonic - values[first:beyond]).max(), 0)
    return PchipInterpolator(grid_s, levels)


def _working_copy(values: np.ndarray, rate_hz: float) -> tuple[np.ndarray, float]:
    whole = round(rate_hz)
    factors = [factor for factor in range(2, whole) if whole % factor == 0 and whole / factor >= _WORKING_HZ]
    if len(values) <= _WORKING_SAMPLES or not factors:
        return values, rate_hz
    factor = next((factor for factor in factors if len(values) / factor < _WORKING_SAMPLES), factors[-1])
    return values[::factor], rate_hz / factor


def _badness(taus: Taus, values: np.ndarray, rate_hz: float) -> float:
    """Impulses should be brief, and the driver never negative."""
    if abs(taus[1] - taus[0]) < TAUS_APART:
        return np.inf
    kernel, driver, smoothed = _deconvolved(values, rate_hz, taus)
    tonic = _tonic_driver(values, rate_hz, kernel, smoothed)(np.arange(len(values)) / rate_hz)
    phasic = _smoothed(driver - tonic, rate_hz)
    edges = np.flatnonzero(np.diff(np.abs(phasic) > max(0.01, phasic.max() / 20), prepend=False, append=False))
    indistinctness = np.sum(((edges[1::2] - edges[::2]) / rate_hz) ** 2) / (len(values) / rate_hz)
    return float(indistinctness + 5 * np.sqrt(np.mean(np.minimum(phasic, 0) ** 2)))


def best_taus(values: np.ndarray, rate_hz: float) -> Taus:
    """By Ledalab's criterion and from its first two starting points, but with the simplex method."""
    copy, searches = _working_copy(values, rate_hz), []
    for start in (USUAL_TAUS, (1.0, 2.0)):
        options = {"initial_simplex": np.add(start, [(0, 0), (-0.3, 0), (0, 2)]), "maxfev": 30, "xatol": 0.05}
        searches.append(minimize(_badness, start, copy, "Nelder-Mead", bounds=TAU_LIMITS, options=options))
    fast, slow = sorted(min(searches, key=lambda search: search.fun).x.tolist())
    return fast, slow


def decompose(values: np.ndarray, rate_hz: float, taus: Taus) -> Decomposition:
    copy = _working_copy(values, rate_hz)
    kernel, _, smoothed = _deconvolved(*copy, taus)
    tonic_driver = _tonic_driver(*copy, kernel, smoothed)
    kernel, driver, _ = _deconvolved(values, rate_hz, taus)
    phasic = _smoothed(driver - tonic_driver(np.arange(len(values)) / rate_hz), rate_hz)
    minima, peaks = _extrema(phasic)
    stretches = zip(minima[:-1], [*minima[1:-1], len(phasic)], strict=False)
    amplitudes = np.array([np.convolve(phasic[first : last + 1], kernel).max() for first, last in stretches])
    kept, tonic = amplitudes >= SMALLEST_RESPONSE_US, _tonic_of(tonic_driver, 0, len(values), rate_hz, kernel)
    return Decomposition(rate_hz, taus, tonic, phasic, peaks[kept] / rate_hz, amplitudes[kept])
