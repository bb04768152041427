"""Reading a place from a file."""

from pathlib import Path

from vrreplay.textfiles import read_text
from vrreplay.venue.model import Venue
from vrreplay.venue.wkt import area_from_wkt

LIMIT_MB = 20


def read_venue(path: Path) -> Venue:
    return Venue(walkable=area_from_wkt(read_text(path, limit_mb=LIMIT_MB), path))
