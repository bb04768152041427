"""Checking everything a protocol needs before the participant sees anything."""

from vrreplay.avatars.pool import ensure_pool
from vrreplay.errors import InputError
from vrreplay.presenter.films import film_for
from vrreplay.replay.opening import open_trace, settled
from vrreplay.session.stimuli import with_trace
from vrreplay.study.protocol import Protocol
from vrreplay.study.steps import ReplayStep, Step, VideoStep
from vrreplay.tomlfiles import TomlFile
from vrreplay.venue.gltf import read_model

_STEP_KEYS = ("follow", "start", "duration")


def _checked(step: Step) -> Step:
    if isinstance(step, ReplayStep):
        step = with_trace(step)
        trace, window = open_trace(step)
        if trace.venue and trace.venue.model:
            read_model(trace.venue.model)
        return settled(step, window)
    if isinstance(step, VideoStep):
        film = film_for(step)
        if step.file and step.duration and step.duration > film.duration_s + 0.05:
            cause = f"The video lasts {film.duration_s:.1f} s, less than the step's {step.duration:g} s."
            raise InputError(step.file, cause, "Shorten the duration, or leave it out.", "duration")
        return step.model_copy(update={"duration": step.duration or film.duration_s})
    return step


def checked_steps(protocol: Protocol, file: TomlFile) -> list[Step]:
    """The steps with every file read and every open choice settled."""
    steps = []
    for index, step in enumerate(protocol.steps):
        try:
            steps.append(_checked(step))
        except InputError as error:
            if error.place not in _STEP_KEYS:
                raise
            raise file.error(("steps", index, error.place), f"{error.source}: {error.cause}", error.remedy) from error
    if any(isinstance(step, ReplayStep) for step in steps):
        ensure_pool()
    return steps
