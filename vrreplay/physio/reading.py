"""Opening a recording, whose format is told by its content."""

from pathlib import Path

from vrreplay.documents import expecting
from vrreplay.errors import InputError
from vrreplay.physio.formats import biopac, columns, edf, labchart_matlab, labchart_text, xdf
from vrreplay.physio.recording import LIMIT_MB, Recording
from vrreplay.textfiles import MEGABYTE, read_head

FORMATS = (xdf, edf, labchart_matlab, biopac, labchart_text, columns)
"""Modules with `NAME`, `recognises(head)` and `read(path, rate_hz)`. The first that recognises a file reads it."""
_EXPORT = "In LabChart choose File > Export, as LabChart Text, with Block header, Time and Comments ticked."


def read_recording(path: Path, rate_hz: float | None = None) -> Recording:
    """`rate_hz` is for a table with no column of times."""
    head = read_head(path, 65_536)
    if not head.strip():
        raise InputError(path, "It is empty.", "Copy or export it again.")
    if path.suffix.lower() in (".adicht", ".adidat"):
        raise InputError(path, "This is LabChart's own file, which only LabChart reads.", _EXPORT)
    if path.stat().st_size > LIMIT_MB * MEGABYTE:
        raise InputError(path, f"It is larger than {LIMIT_MB:,} MB.", "Export fewer channels, or at a lower rate.")
    if (reader := next((module for module in FORMATS if module.recognises(head)), None)) is None:
        remedy = "Give LabChart text or MATLAB, BIOPAC .acq, XDF, EDF, BDF, or CSV with a header."
        raise InputError(path, "It is not a recording in a format that is known here.", remedy)
    with expecting(path, reader.NAME):
        blocks = reader.read(path, rate_hz)
    if not any(block.channels or block.comments for block in blocks):
        raise InputError(path, "It holds no samples.", "Export it again, with the data selected.")
    return Recording(path, reader.NAME, blocks)
