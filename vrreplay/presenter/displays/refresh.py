"""A headset's refresh period, from what its runtime says of each frame."""

_ROUGH_SHARE = 0.05
_SURE_MULTIPLES = 8
"""Up to here, a period that is off by that share still tells which multiple was named."""


def refresh_period_ns(named_ns: int, known_ns: int) -> int:
    """A runtime names a multiple of the period while it throttles us, which would hide dropped frames.

    The shortest that it names will not do either, for it may open with a guess: Monado's is 16 ms for 60 Hz.
    """
    multiple = round(named_ns / known_ns)
    if 0 < multiple <= _SURE_MULTIPLES and abs(named_ns / multiple - known_ns) < _ROUGH_SHARE * known_ns:
        return named_ns // multiple
    return min(named_ns or known_ns, known_ns)
