"""R peaks in an ECG, and heart rate and its variability between them."""

import re

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d
from scipy.signal import butter, find_peaks, sosfiltfilt

from vrreplay.physio.recording import Block, Channel

SCORES = ("HeartRate", "SDNN", "RMSSD")
POSSIBLE_INTERVALS_S, MOST_DEVIATION, MOST_ARTEFACTS, FEWEST_BEATS = (0.3, 2.0), 0.3, 0.05, 10
_SLOWEST_HZ = 90


def ecg_of(block: Block, name: str | None = None) -> Channel | None:
    named = (each for each in block.channels if re.search(r"\be[ck]g", each.name, re.IGNORECASE))
    channel = block.channel(name) if name else next(named, None)
    return channel if channel and channel.rate_hz >= _SLOWEST_HZ and channel.last_s > channel.first_s + 5 else None


def r_peaks_s(channel: Channel) -> np.ndarray:
    """Bursts of energy at 8 to 25 Hz find the beats; each is then placed at the wave's tip, between samples."""
    rate_hz, values = channel.rate_hz, np.nan_to_num(channel.values.astype(float))

    def band(low: float, high: float) -> np.ndarray:
        return sosfiltfilt(butter(2, (low, high), "bandpass", fs=rate_hz, output="sos"), values)

    energy, wave, second = uniform_filter1d(band(8, 25) ** 2, round(0.1 * rate_hz)), band(0.5, 40), round(rate_hz)
    usual = median_filter(maximum_filter1d(energy, 2 * second)[::second], 9, mode="mirror")
    beats = find_peaks(energy, 0.25 * np.repeat(usual, second)[: len(energy)] + 1e-20, distance=0.27 * rate_hz)[0]
    if not len(beats):
        return np.zeros(0)
    around = np.clip(beats[:, None] + np.arange(-round(0.06 * rate_hz), round(0.06 * rate_hz) + 1), 1, len(wave) - 2)
    wave *= 1 if np.median(wave[around].max(axis=1)) > -0.7 * np.median(wave[around].min(axis=1)) else -1
    tips = around[np.arange(len(beats)), wave[around].argmax(axis=1)]
    before, at, after = wave[tips - 1], wave[tips], wave[tips + 1]
    shift = np.clip((before - after) / (2 * (before - 2 * at + after) - 1e-30), -0.5, 0.5)
    return channel.first_s + (tips + shift) / rate_hz


def heart_scores(peaks_s: np.ndarray, from_s: float, to_s: float) -> tuple[dict[str, float], list[str]]:
    """Beats a minute, and milliseconds, with any flags. Artefacts are left out of all three."""
    intervals = np.diff(peaks_s[(peaks_s >= from_s) & (peaks_s <= to_s)])
    usual = median_filter(intervals, 11, mode="mirror") if len(intervals) else intervals
    good = (np.clip(intervals, *POSSIBLE_INTERVALS_S) == intervals) & (
        np.abs(intervals - usual) <= MOST_DEVIATION * usual
    )
    changes = np.diff(intervals)[good[1:] & good[:-1]]
    if len(changes) < FEWEST_BEATS:
        return {}, ["too few heartbeats"]
    normal, lost = intervals[good], 1 - intervals[good].sum() / max(to_s - from_s - 2 * usual.max(), intervals.sum())
    values = 60 / normal.mean(), 1000 * normal.std(ddof=1), 1000 * np.sqrt(np.mean(changes**2))
    flags = [f"{lost:.0%} ECG artefacts"] if lost > MOST_ARTEFACTS else []
    return dict(zip(SCORES, map(float, values), strict=True)), flags
