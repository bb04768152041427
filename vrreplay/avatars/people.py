"""Who is in the pool: each person's build, face, colouring and dress, drawn from one fixed seed."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np


class Kind(IntEnum):
    MAN = 0
    WOMAN = 1
    CHILD = 2
    OFFICER = 3


class Top(IntEnum):
    T_SHIRT = 0
    SWEATER = 1
    JACKET = 2
    HOODIE = 3


POOL = {Kind.MAN: 54, Kind.WOMAN: 54, Kind.CHILD: 20, Kind.OFFICER: 2}
_SEED = 2016
_HEIGHT = {Kind.MAN: (1.79, 0.06), Kind.WOMAN: (1.66, 0.055), Kind.CHILD: (1.36, 0.08), Kind.OFFICER: (1.85, 0.02)}
_ANCESTRIES = ("african", "asian", "caucasian")
_SKIN = np.array([(112, 74, 52), (214, 170, 134), (228, 184, 160)])
_DARK_HAIR = [(28, 22, 20), (44, 31, 25), (60, 42, 30)]
_FAIR_HAIR = [(96, 68, 44), (138, 104, 66), (184, 150, 98), (204, 178, 130), (136, 68, 36)]
_GREY_HAIR = [(120, 116, 112), (168, 165, 160)]
_IRISES = [(66, 42, 26), (96, 70, 38), (84, 112, 134), (92, 110, 82)]
_FEATURES = (
    "nose/nose-scale-horiz",
    "nose/nose-scale-vert",
    "nose/nose-hump",
    "nose/nose-point-width",
    "chin/chin-width",
    "chin/chin-prominent",
    "chin/chin-height",
    "mouth/mouth-scale-horiz",
    "mouth/mouth-lowerlip-volume",
    "head/head-fat",
    "head/head-scale-horiz",
)
_HEAD_SHAPES = ("oval", "round", "square", "rectangular", "diamond")
CALM_FACE = {
    "expression/units/caucasian/eye-left-closure": 0.1,
    "expression/units/caucasian/eye-right-closure": 0.1,
    "expression/units/caucasian/mouth-corner-puller": 0.1,
    "mouth/mouth-angles-up": 0.25,
}


@dataclass(frozen=True)
class Person:
    """`targets` are MakeHuman morphs. Colours are sRGB from 0 to 255; clothes get theirs per agent."""

    kind: Kind
    height: float
    targets: dict[str, float]
    skin: np.ndarray
    hair_colour: np.ndarray
    iris: np.ndarray
    hair: str
    fringe: bool
    beard: float
    top: Top
    bottom: str
    looseness: float
    cap: bool
    glasses: bool
    backpack: bool


def body_targets(sex: str, ages: dict[str, float], ancestry: np.ndarray, weight: float) -> dict[str, float]:
    """MakeHuman's macro morphs. `weight` runs from -1, the thinnest, to 1, the heaviest."""
    targets = {}
    for age, share in ages.items():
        for name, part in zip(_ANCESTRIES, ancestry, strict=True):
            targets[f"macrodetails/{name}-{sex}-{age}"] = share * part
        extreme = "max" if weight > 0 else "min"
        targets[f"macrodetails/universal-{sex}-{age}-averagemuscle-{extreme}weight"] = share * abs(weight)
    return targets


def _pick(rng: np.random.Generator, shares: dict[str, float]) -> str:
    return str(rng.choice(list(shares), p=np.array(list(shares.values())) / sum(shares.values())))


def _face(rng: np.random.Generator) -> dict[str, float]:
    amounts = rng.normal(0, 0.3, len(_FEATURES)).clip(-0.6, 0.6)
    face = {f"{name}-{'incr' if a > 0 else 'decr'}": abs(a) for name, a in zip(_FEATURES, amounts, strict=True)}
    return face | {f"head/head-{rng.choice(_HEAD_SHAPES)}": rng.uniform(0.1, 0.5)} | CALM_FACE


def _person(kind: Kind, rng: np.random.Generator) -> Person:
    child = kind == Kind.CHILD
    female = kind == Kind.WOMAN or (child and rng.random() < 0.5)
    aged = 0.0 if child else rng.uniform(0.5, 0.85) if rng.random() < 0.14 else rng.uniform(0, 0.3)
    ancestry = rng.dirichlet([0.22, 0.22, 0.7])
    weight = rng.uniform(-0.3, 0.4) if child else rng.triangular(-0.6, 0.1, 1.3)
    ages = {"child": 1.0} if child else {"young": 1 - aged, "old": aged}
    fair = ancestry[2] > 0.6
    hair_colours = _GREY_HAIR if aged > 0.5 else _FAIR_HAIR if fair and rng.random() < 0.65 else _DARK_HAIR
    if female:
        hair = _pick(rng, {"long": 4, "bob": 2, "ponytail": 2.5, "bun": 1.2, "curly": 2 * ancestry[0]})
    else:
        hair = _pick(rng, {"short": 6, "cropped": 3, "curly": 0.4 + 2 * ancestry[0], "bald": 3 * aged})
    return Person(
        kind=kind,
        height=float(_HEIGHT[kind][0] + _HEIGHT[kind][1] * np.clip(rng.normal(), -2, 2)),
        targets=body_targets("female" if female else "male", ages, ancestry, weight) | _face(rng),
        skin=ancestry @ _SKIN * rng.uniform(0.93, 1.02),
        hair_colour=rng.choice(hair_colours),
        iris=rng.choice(_IRISES if fair else _IRISES[:1]),
        hair=hair,
        fringe=bool(rng.random() < 0.35),
        beard=0.0 if female or child else float(rng.choice([0.12, 0.2, 0.45, 0.85])),
        top=Top(rng.choice(len(Top), p=[0.48, 0.12, 0.22, 0.18])),
        bottom=_pick(rng, {"trousers": 6, "shorts": 2.5, "skirt": 3 * female}),
        looseness=rng.uniform(0, 0.6) if female else rng.uniform(0.3, 1),
        cap=hair in ("short", "cropped", "bald", "ponytail") and rng.random() < 0.2,
        glasses=bool(rng.random() < 0.16 + 0.4 * aged),
        backpack=bool(rng.random() < 0.2),
    )


def _in_uniform(person: Person) -> Person:
    return replace(person, hair="cropped", top=Top.JACKET, bottom="trousers", cap=True, glasses=False, backpack=False)


def everyone() -> list[Person]:
    rng = np.random.default_rng(_SEED)
    people = [_person(kind, rng) for kind, count in POOL.items() for _ in range(count)]
    return [_in_uniform(person) if person.kind == Kind.OFFICER else person for person in people]
