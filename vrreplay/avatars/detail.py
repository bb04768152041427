"""The levels of detail, from arm's length to the horizon."""

from dataclasses import dataclass

BONE_RADIX = 16
"""A vertex packs its three bones into one number in this base."""
Grid = tuple[int, int]
"""Rings and segments of a lofted piece."""


@dataclass(frozen=True)
class Detail:
    """`head`, `eyes` and `hand` count triangles of MakeHuman's mesh; at 0 a simple shape stands in."""

    torso: Grid
    arm: Grid
    leg: Grid
    head: int = 0
    eyes: int = 0
    hand: int = 0
    hair: Grid = (0, 0)
    shoe: Grid = (0, 0)
    skull: Grid = (0, 0)
    accessories: int = 0
    """Segments round a cap, a bag and the like."""
    hems: bool = True

    @property
    def near(self) -> bool:
        return self.hand > 0


LEVELS = (
    Detail((20, 32), (13, 14), (17, 16), head=4200, eyes=280, hand=520, hair=(17, 44), shoe=(13, 14), accessories=16),
    Detail((10, 16), (7, 8), (7, 8), head=900, eyes=60, hand=80, hair=(9, 20), shoe=(6, 6), accessories=8),
    Detail((6, 10), (3, 5), (3, 6), head=170, hair=(6, 10), shoe=(3, 4), accessories=4),
    Detail((4, 6), (2, 3), (3, 4), skull=(5, 6)),
    Detail((3, 4), (2, 3), (2, 3), skull=(4, 4), hems=False),
)
