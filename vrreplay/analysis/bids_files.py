"""BIDS' conventions for labels, tables and sidecars."""

import json
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from vrreplay.spreadsheets import inert


def labels_for(names: Iterable[str]) -> dict[str, str]:
    """Letters and digits only. Names that would then be the same get an ending, so none is merged with another."""
    labels, taken = {}, Counter[str]()
    for name in dict.fromkeys(names):
        label = re.sub(r"[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", name)) or "x"
        while taken[label.lower()]:
            taken[label.lower()] += 1
            label = f"{label}x{taken[label.lower()]}"
        labels[name], taken[label.lower()] = label, 1
    return labels


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6f}"
    return "n/a" if value is None or value == "" else " ".join(str(inert(value)).replace('"', "'").split()) or "n/a"


def write_tsv(path: Path, header: Sequence[str] | None, rows: Iterable[Sequence[object]]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        for row in rows if header is None else (header, *rows):
            file.write("\t".join(map(_cell, row)) + "\n")


def write_json(path: Path, content: dict[str, Any]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(content, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")


def described(meanings: dict[str, str]) -> dict[str, Any]:
    return {column: {"Description": meaning} for column, meaning in meanings.items()}
