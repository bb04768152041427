"""XDF from LabRecorder, through pyxdf. Times are LSL's, corrected to the recording computer's clock."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from vrreplay.physio.recording import Block, Channel, Comment

NAME = "XDF"


def recognises(head: bytes) -> bool:
    return head.startswith(b"XDF:")


def _is_for_users(record: logging.LogRecord) -> bool:
    return "clock-segments differ" not in record.getMessage()  # as they do after every break in a stream


def _labels(stream: dict[str, Any]) -> list[tuple[str, str]]:
    info = stream["info"]
    try:
        described = info["desc"][0]["channels"][0]["channel"]
        labels = [(channel["label"][0], (channel.get("unit") or [""])[0] or "") for channel in described]
    except (LookupError, TypeError):
        labels = []
    count = int(info["channel_count"][0])
    return labels if len(labels) == count else [(f"{info['name'][0]} {number + 1}", "") for number in range(count)]


def read(path: Path, rate_hz: float | None) -> list[Block]:
    """A break in a sampled stream starts a new block. Irregular streams become comments."""
    import pyxdf

    logging.getLogger("pyxdf.pyxdf").addFilter(_is_for_users)

    comments: list[Comment] = []
    pieces: list[list[Channel]] = []
    for stream in pyxdf.load_xdf(str(path), verbose=False)[0]:
        times, series, info = stream["time_stamps"], stream["time_series"], stream["info"]
        if float(info["nominal_srate"][0]) == 0 or info["channel_format"][0] == "string":
            texts = (" ".join(value if isinstance(value, str) else f"{value:g}" for value in row) for row in series)
            comments += map(Comment, times.tolist(), texts)
            continue
        for first, last in info["segments"] if len(times) else []:
            rate = (last - first) / (times[last] - times[first]) if last > first else float(info["nominal_srate"][0])
            columns = zip(_labels(stream), series[first : last + 1].T, strict=True)
            pieces.append(
                [
                    Channel(name, unit, float(rate), np.asarray(values), float(times[first]))
                    for (name, unit), values in columns
                ]
            )
    blocks: list[Block] = []
    for channels in sorted(pieces, key=lambda channels: channels[0].first_s):
        if not blocks or channels[0].first_s > blocks[-1].span_s[1]:
            blocks.append(Block([]))
        blocks[-1].channels.extend(channels)
    blocks = blocks or [Block([])]
    later_starts = [block.span_s[0] for block in blocks[1:]]
    for comment in sorted(comments):
        blocks[np.searchsorted(later_starts, comment.time_s, side="right")].comments.append(comment)
    return blocks
