"""Questionnaire files."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from vrreplay.tomlfiles import Name, Settings, fault, read_toml, type_of, unique_names

MOST_SCALE_POINTS = 11


class BaseItem(Settings):
    name: Name
    text: str


class Choice(BaseItem):
    type: Literal["choice"] = "choice"
    options: Annotated[list[str], Field(min_length=2, max_length=12)]


class Scale(BaseItem):
    type: Literal["scale"] = "scale"
    min: int = 1
    max: int = 5
    labels: list[str] = Field(default_factory=list)
    """One for each point, or two for the ends."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        points = self.max - self.min + 1
        if not 2 <= points <= MOST_SCALE_POINTS:
            raise fault(
                f"A scale from {self.min} to {self.max} has {points} points.",
                f"Give it 2 to {MOST_SCALE_POINTS}.",
                "max",
            )
        if len(self.labels) not in (0, 2, points):
            raise fault(f"There are {len(self.labels)} labels.", f"Give 2 for the ends, or all {points}.", "labels")
        return self


Item = Annotated[Annotated[Choice, Tag("choice")] | Annotated[Scale, Tag("scale")], Discriminator(type_of)]


class Questionnaire(Settings):
    title: str = ""
    items: Annotated[list[Item], Field(min_length=1, max_length=1000)]

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        unique_names([item.name for item in self.items], "items", "items")
        return self


def read_questionnaire(path: Path) -> Questionnaire:
    return read_toml(path).validated(Questionnaire)
