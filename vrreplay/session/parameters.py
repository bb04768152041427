"""A session's parameters: answers that the experimenter enters beforehand, and not on the participant's screen."""

import re
from typing import Any

from vrreplay.errors import InputError, suggest
from vrreplay.study.items import Choice, Number, Text, plain_number
from vrreplay.study.steps import QuestionnaireStep, Step

Entered = dict[str, dict[str, str]]
"""By step and item."""
Parameter = Choice | Number | Text


def parameters_of(step: Step) -> list[Parameter]:
    for_experimenter = isinstance(step, QuestionnaireStep) and step.by == "experimenter"
    items = step.questionnaire.items if isinstance(step, QuestionnaireStep) and for_experimenter else []
    return [item for item in items if isinstance(item, Parameter)]


def _value(item: Parameter, text: str) -> str:
    if isinstance(item, Choice) and text not in item.options:
        raise InputError(item.text, f"'{text}' is not one of its answers.", suggest(text, item.options))
    if isinstance(item, Text) and (len(text) > item.max_length or not text.isprintable()):
        raise InputError(
            item.text, "The answer is too long, or not one line.", f"Keep to {item.max_length} characters."
        )
    if not isinstance(item, Number):
        return text
    written = re.fullmatch(rf"-?\d{{1,12}}([.,]\d{{0,{item.decimals}}})?", text, re.ASCII)
    if not (written and item.min <= (number := float(text.replace(",", "."))) <= item.max):
        remedy = f"Give a number from {item.min:g} to {item.max:g}, with at most {item.decimals} decimals."
        raise InputError(item.text, f"It cannot be '{text}'.", remedy)
    return plain_number(number)


def checked_answers(step: Step, entered: dict[str, str]) -> list[dict[str, Any]]:
    """Rows for the answers up to the first that is missing. The screen asks for the rest."""
    if not (isinstance(step, QuestionnaireStep) and (parameters := parameters_of(step))):
        return []
    form, rows, answers = step.questionnaire, [], dict[str, str]()
    while (index := form.first_unanswered(answers)) is not None and index < len(form.items):
        item = next((each for each in parameters if each is form.items[index]), None)
        if item is None or not (text := entered.get(item.name, "").strip()):
            break
        value = answers[item.name] = _value(item, text)
        number = float(value) if isinstance(item, Number) else None
        rows.append({"item": item.name, "value": value, "number": number, "response_ns": 0})
        if form.after(index, answers) is None:
            raise InputError(item.text, f"With '{value}' there can be no session.", "Nothing has been recorded.")
    return rows
