"""Fitting one clock to another from the times at which markers were sent and seen."""

from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

MOST_DRIFT = 500e-6
DRIFT_PRECISION = 50e-6
"""A drift that the markers cannot pin down this well is taken as none."""
RIVAL_SHARE = 0.75
"""A second offset that explains this share of what the best does makes a match ambiguous."""
_MOST_VOTERS = 80


class AmbiguousMatchError(Exception):
    pass


Seconds = TypeVar("Seconds", float, np.ndarray)


@dataclass(frozen=True)
class Fit:
    """recording time = `offset_s` + (1 + `drift`) × session time."""

    offset_s: float
    drift: float
    sent_s: np.ndarray = field(default_factory=lambda: np.zeros(0))
    residuals_s: np.ndarray = field(default_factory=lambda: np.zeros(0))

    def on_recording(self, session_s: Seconds) -> Seconds:
        return self.offset_s + (1 + self.drift) * session_s

    def in_session(self, recording_s: Seconds) -> Seconds:
        return (recording_s - self.offset_s) / (1 + self.drift)


def fit_pairs(sent_s: np.ndarray, seen_s: np.ndarray) -> Fit:
    lag, spread = seen_s - sent_s, sent_s - sent_s.mean()
    drift = 0.0
    if len(lag) >= 3 and spread.any():
        slope = spread @ lag / (spread @ spread)
        scatter = max(np.std(lag - slope * spread, ddof=2), 3e-4)  # few markers can agree by luck
        drift = float(slope) if scatter / np.sqrt(spread @ spread) < DRIFT_PRECISION else 0.0
    offset_s = float(np.mean(lag - drift * sent_s))
    return Fit(offset_s, drift, sent_s, lag - offset_s - drift * sent_s)


def _votes(
    sent_s: np.ndarray, seen_s: np.ndarray, possible: np.ndarray, tolerance_s: float
) -> list[tuple[int, float, float]]:
    """Every possible pair votes for an offset, at each drift. Returns the votes, drift and offset of the best
    and of the best elsewhere. Offsets are those in the middle of `seen_s`, where drift moves them least."""
    middle_s, found = (seen_s[0] + seen_s[-1]) / 2, []
    steps = int(MOST_DRIFT * np.ptp(seen_s) / tolerance_s)
    for drift in sorted(np.linspace(-MOST_DRIFT, MOST_DRIFT, 2 * steps + 1) if steps else [0.0], key=abs):
        offsets = np.sort(((seen_s - drift * (seen_s - middle_s))[:, None] - sent_s)[possible])
        votes = np.searchsorted(offsets, offsets + tolerance_s) - np.arange(len(offsets))
        for _ in range(2):
            best = int(votes.argmax())
            found.append((int(votes[best]), float(drift), float(np.median(offsets[best : best + max(votes[best], 1)]))))
            votes[np.abs(offsets - offsets[best]) < 4 * tolerance_s] = 0
    winner = max(found, key=lambda candidate: candidate[0])
    apart_s = 4 * tolerance_s + MOST_DRIFT * np.ptp(seen_s)
    return [winner, max((each for each in found if abs(each[2] - winner[2]) > apart_s), default=(0, 0.0, 0.0))]


def _paired(
    expected_s: np.ndarray, seen_s: np.ndarray, possible: np.ndarray, tolerance_s: float
) -> tuple[np.ndarray, np.ndarray]:
    """Indices of markers and sightings that are each other's nearest."""
    apart = np.where(possible, np.abs(seen_s[:, None] - expected_s), np.inf)
    markers, sightings = np.arange(len(expected_s)), apart.argmin(axis=0)
    kept = (apart.argmin(axis=1)[sightings] == markers) & (apart[sightings, markers] < tolerance_s)
    return markers[kept], sightings[kept]


def match_pattern(
    sent_s: np.ndarray, seen_s: np.ndarray, possible: np.ndarray, tolerance_s: float, span_s: tuple[float, float]
) -> Fit | None:
    """Match by the pattern of intervals alone. `possible[sighting, marker]` rules out pairs whose codes differ,
    and `span_s` is the recording's. None unless at least half of what could match does."""
    voters = np.flatnonzero(possible.any(axis=1))
    if len(voters) < 2:
        return None
    voters = voters[:: -(-len(voters) // _MOST_VOTERS)]
    (votes, drift, offset_s), (rival_votes, *_) = _votes(sent_s, seen_s[voters], possible[voters], tolerance_s)
    expected_s = sent_s + offset_s + drift * (sent_s + offset_s - (seen_s[voters[0]] + seen_s[voters[-1]]) / 2)
    for _round in range(3):
        markers, sightings = _paired(expected_s, seen_s, possible, tolerance_s)
        if len(markers) < 2:
            return None
        fit = fit_pairs(sent_s[markers], seen_s[sightings])
        # A stray pulse near a lost one would otherwise pass for it.
        close = np.abs(fit.residuals_s - np.median(fit.residuals_s)) <= max(
            8 * np.median(np.abs(fit.residuals_s)), tolerance_s / 8
        )
        fit = fit_pairs(sent_s[markers[close]], seen_s[sightings[close]])
        expected_s = fit.on_recording(sent_s)
    could_match = np.count_nonzero((expected_s >= span_s[0]) & (expected_s <= span_s[1]))
    # Two markers fix an offset only if they are all there is, on both sides.
    if len(fit.sent_s) < max(could_match / 2, 3) and not len(fit.sent_s) == could_match == len(seen_s):
        return None
    if rival_votes >= RIVAL_SHARE * votes:
        raise AmbiguousMatchError
    return fit
