"""Reading a place from a venue file or from WKT."""

import re
from pathlib import Path

from vrreplay.locations import file_or_shipped, packaged
from vrreplay.textfiles import read_text
from vrreplay.tomlfiles import parse_toml
from vrreplay.venue.model import Venue, walled
from vrreplay.venue.wkt import area_from_wkt

LIMIT_MB = 20


def read_venue(name: Path | str) -> Venue:
    """By path, or by the name of one that ships."""
    path = file_or_shipped(name, packaged("assets", "venues"), "venue")
    text = read_text(path, limit_mb=LIMIT_MB)
    if re.search(r"(?im)^\s*(\[\[|floors\s*=)", text):
        return parse_toml(path, text).validated(Venue)
    return walled(area_from_wkt(text, path))
