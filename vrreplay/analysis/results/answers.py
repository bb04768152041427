"""Questionnaire scores and background variables, by the rules that were stored with a session."""

from collections.abc import Iterator
from typing import Any

Row = dict[str, Any]
WEIGHTED, ITEM_MEAN = "weighted", "item mean"
LEAST_ANSWERED = 0.75
"""The share of its items that a mean needs. A weighted sum needs all."""


def scores_of(questionnaire: Row, answers: dict[str, Row]) -> Iterator[tuple[str, float | None]]:
    for name, score in questionnaire["scores"].items():
        loadings = score["loadings"]
        given = {item: number for item in loadings if (number := answers.get(item, {}).get("number")) is not None}
        complete, enough = len(given) == len(loadings), len(given) >= LEAST_ANSWERED * len(loadings)
        yield f"{name}, {WEIGHTED}", sum(loadings[item] * given[item] for item in given) if complete else None
        yield f"{name}, {ITEM_MEAN}", sum(given.values()) / len(given) if enough else None


def background_of(questionnaire: Row, answers: dict[str, Row]) -> Iterator[tuple[str, float]]:
    """Numbers as they are, and each choice as 1 for its first option and 0 for any other."""
    for item in questionnaire["items"] if not questionnaire["scores"] else []:
        if (answer := answers.get(item["name"])) is None or answer["value"] is None:
            continue
        if item["type"] == "number":
            yield item["name"], answer["number"]
        elif item["type"] == "choice":
            yield f"{item['name']}: {item['options'][0]}", float(answer["value"] == item["options"][0])
