"""LabChart's MATLAB export, written from its documentation. Values are in base units: S, not µS."""

from datetime import timedelta
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from vrreplay.errors import InputError
from vrreplay.physio.formats.labchart_text import EXCEL_EPOCH
from vrreplay.physio.recording import Block, Channel, Comment

NAME = "LabChart MATLAB"
_MATLAB_TO_EXCEL_DAYS = 693_960


def recognises(head: bytes) -> bool:
    # LabChart writes MATLAB's level 4, which has no signature, and `data` as its first variable.
    return head.startswith(b"MATLAB 5") or head[20:24] == b"data"


def read(path: Path, rate_hz: float | None) -> list[Block]:
    with path.open("rb") as stream:
        file = loadmat(stream)
    if not {"data", "datastart", "dataend", "samplerate", "titles"} <= file.keys():
        remedy = "Export it from LabChart 7 or 8 as MATLAB, without Simple format, or as text."
        raise InputError(path, "It lacks the variables of LabChart's MATLAB export.", remedy)
    return [_block(file, block) for block in range(file["datastart"].shape[1])]


def _block(file: dict[str, np.ndarray], block: int) -> Block:
    def of(name: str, channel: int, default: float) -> float:
        return float(file[name][channel, block]) if name in file else default

    channels = []
    for index, title in enumerate(file["titles"]):
        first, last, unit, rate = (
            of(name, index, -1) for name in ("datastart", "dataend", "unittextmap", "samplerate")
        )
        if first > 0:
            values = file["data"].ravel()[int(first) - 1 : int(last)].astype(float)
            values = (values + of("scaleoffset", index, 0)) * of("scaleunits", index, 1)
            unit_name = file["unittext"][int(unit) - 1].strip() if unit > 0 else ""
            channels.append(Channel(title.strip(), unit_name, rate, values, -of("firstsampleoffset", index, 0) / rate))
    rows = (row for row in file.get("com", []) if len(row) and row[1] == block + 1)
    comments = [
        Comment(row[2] / file["tickrate"].ravel()[block], file["comtext"][int(row[4]) - 1].strip()) for row in rows
    ]
    days = file["blocktimes"].ravel()[block] - _MATLAB_TO_EXCEL_DAYS if "blocktimes" in file else None
    return Block(channels, comments, None if days is None else EXCEL_EPOCH + timedelta(days=float(days)))
