"""Finding the skin conductance in a block, in microsiemens."""

import re
from dataclasses import replace

import numpy as np

from vrreplay.physio.recording import Block, Channel

_MICROSIEMENS = {
    "µs": 1.0,
    "μs": 1.0,
    "us": 1.0,
    "microsiemens": 1.0,
    "µmho": 1.0,
    "umho": 1.0,
    "ms": 1e3,
    "s": 1e6,
    "ns": 1e-3,
}
_NAMES = re.compile(r"\b(eda|gsr|scl?|scr|skin|conductance)", re.IGNORECASE)
_DERIVED = re.compile(r"filter|differ|phasic|tonic", re.IGNORECASE)


def conductance_of(block: Block, name: str | None = None) -> Channel | None:
    """The named channel, or else the one that its name or unit marks out. Other units are left as they are."""
    likely = [each for each in block.channels if _NAMES.search(each.name) or _MICROSIEMENS.get(each.unit.lower()) == 1]
    channel = (
        block.channel(name) if name else min(likely, key=lambda each: bool(_DERIVED.search(each.name)), default=None)
    )
    if channel is None or channel.unit.lower() not in _MICROSIEMENS:
        return channel
    return replace(channel, unit="µS", values=channel.values * _MICROSIEMENS[channel.unit.lower()])


def block_means(channel: Channel, rate_hz: float) -> Channel:
    """Reduced by a whole factor to about a rate. Each mean stands at the middle of its samples."""
    factor = max(round(channel.rate_hz / rate_hz), 1)
    means = np.mean(channel.values[: len(channel.values) // factor * factor].reshape(-1, factor), axis=1)
    return replace(
        channel,
        rate_hz=channel.rate_hz / factor,
        values=means,
        first_s=channel.first_s + (factor - 1) / 2 / channel.rate_hz,
    )
