"""EDF, EDF+ and BDF, through edfio."""

import warnings
from datetime import datetime
from pathlib import Path

from vrreplay.errors import InputError
from vrreplay.physio.recording import Block, Channel, Comment

NAME = "EDF/BDF"
_BDF = b"\xffBIOSEMI"


def recognises(head: bytes) -> bool:
    return head.startswith((b"0       ", _BDF)) and head[252:256].strip().isdigit()


def read(path: Path, rate_hz: float | None) -> list[Block]:
    import edfio

    data = path.read_bytes()
    with warnings.catch_warnings(action="ignore"):
        file = edfio.read_bdf(data) if data.startswith(_BDF) else edfio.read_edf(data)
    if not file.is_continuous:
        raise InputError(
            path, "It is EDF+D with gaps, which would be read as if it had none.", "Save each part as EDF+C."
        )
    # BioSemi keeps the trigger lines in the low byte of its Status channel.
    channels = [
        Channel(
            each.label,
            each.physical_dimension,
            each.sampling_frequency,
            each.digital & 255 if each.label == "Status" else each.data,
        )
        for each in file.signals
    ]
    try:
        start = datetime.combine(file.startdate, file.starttime)
    except edfio.AnonymizedDateError:
        start = None
    return [Block(channels, [Comment(note.onset, note.text) for note in file.annotations], start)]
