"""The steps a protocol is made of."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, ValidationInfo, model_validator

from vrreplay.study.questionnaire import Questionnaire, read_questionnaire
from vrreplay.tomlfiles import ExistingFile, Name, Settings, beside, beside_or_shipped, fault, type_of

LONGEST_STEP_S = 86_400
Seconds = Annotated[float, Field(ge=0, le=LONGEST_STEP_S)]
Duration = Annotated[float, Field(gt=0, le=LONGEST_STEP_S)]


class BaseStep(Settings):
    name: Name


class InstructionStep(BaseStep):
    type: Literal["instruction"] = "instruction"
    title: str = ""
    text: str
    min_seconds: Seconds = 0


class QuestionnaireStep(BaseStep):
    type: Literal["questionnaire"] = "questionnaire"
    questionnaire: Questionnaire

    @model_validator(mode="before")
    @classmethod
    def _from_file_or_inline(cls, table: Any, info: ValidationInfo) -> Any:
        if not isinstance(table, dict) or "questionnaire" in table:
            return table
        table = {key.lower(): value for key, value in table.items()}
        if "file" not in table:
            raise fault("'file' is missing.", 'Name the questionnaire: file = "mood.toml".')
        path = beside(table.pop("file"), info)
        if not path.is_file():
            raise fault(f"There is no file {path}.", "Check its name; paths count from this file's folder.", "file")
        return table | {"questionnaire": read_questionnaire(path)}


class VideoStep(BaseStep):
    type: Literal["video"] = "video"
    file: ExistingFile | None = None
    """Without a file, the built-in calm scene plays."""
    duration: Duration | None = None
    volume: Annotated[float, Field(ge=0, le=1)] = 1

    @model_validator(mode="after")
    def _has_an_end(self) -> Self:
        if self.file is None and self.duration is None:
            raise fault("'file' is missing.", "Name a video, or set a duration for the built-in calm scene.")
        return self


class Mix(Settings):
    """Shares of the crowd; they need not add up to 1."""

    men: Annotated[float, Field(ge=0)] = 0
    women: Annotated[float, Field(ge=0)] = 0
    children: Annotated[float, Field(ge=0)] = 0

    @model_validator(mode="after")
    def _somebody(self) -> Self:
        if self.men + self.women + self.children == 0:
            raise fault("The mix has nobody in it.", "Give a share to men, women or children, or set crowd = 0.")
        return self


class Simulated(Settings):
    """A trace that is simulated on first use, and then kept in the cache."""

    scenario: Annotated[str, AfterValidator(beside_or_shipped)]
    strategy: str | None = None
    seed: Annotated[int, Field(ge=0)] = 1
    minutes: Annotated[float, Field(gt=0)] | None = None


class ReplayStep(BaseStep):
    type: Literal["replay"] = "replay"
    trace: ExistingFile | None = None
    simulation: Simulated | None = None
    geometry: ExistingFile | None = None
    fps: Annotated[float, Field(gt=0)] | None = None
    unit: Literal["m", "cm", "mm"] | None = None
    follow: str = "auto"
    start: float | None = None
    duration: Duration | None = None

    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0
    mix: Mix = Mix(men=0.48, women=0.46, children=0.06)
    crowd: Annotated[float, Field(ge=0, le=1)] = 1
    decorations: bool = True
    smoothing: Annotated[float, Field(ge=0, le=1)] = 0.35

    eye_height: Annotated[float, Field(ge=0.5, le=2.5)] = 1.65
    max_turn_rate: Annotated[float, Field(ge=0, le=360)] = 20
    max_acceleration: Annotated[float, Field(ge=0.1, le=20)] = 1
    head_translation: bool = False
    recentre: bool = True
    fade: Annotated[float, Field(ge=0, le=10)] = 0.5
    vignette: Annotated[float, Field(ge=0, le=1)] = 0
    sound: Annotated[float, Field(ge=0, le=1)] = 0

    @model_validator(mode="after")
    def _has_one_trace(self) -> Self:
        if (self.trace is None) == (self.simulation is None):
            raise fault("A replay needs either 'trace' or 'simulation'.", 'Name one of them: trace = "run.txt".')
        return self


Step = Annotated[
    Annotated[InstructionStep, Tag("instruction")]
    | Annotated[QuestionnaireStep, Tag("questionnaire")]
    | Annotated[VideoStep, Tag("video")]
    | Annotated[ReplayStep, Tag("replay")],
    Discriminator(type_of),
]
