"""Who can be seen: those in the field of view and within reach, nearest first."""

import math
from typing import NamedTuple

import numpy as np

from vrreplay.kernels import kernel

BODY_CENTRE, BODY_RADIUS = 0.95, 1.25
"""A sphere that holds any person in any pose, seen from either eye."""
_DISTANCE_BINS = 2048


class View(NamedTuple):
    """In the replay's coordinates. `planes` are the inward normals of a pyramid that holds every eye's view."""

    head: np.ndarray
    eyes: np.ndarray
    planes: np.ndarray


@kernel
def in_view(xyz: np.ndarray, view: View, reach: float, distances: np.ndarray) -> np.ndarray:
    """The rows of `xyz` in view, roughly nearest first. Their `distances` from the head are filled in."""
    planes, (head_x, head_y, head_z) = view.planes, view.head
    found, bins = np.empty(len(xyz), np.int32), np.empty(len(xyz), np.int32)
    starts = np.zeros(_DISTANCE_BINS + 1, np.int64)
    count = 0
    for index in range(len(xyz)):
        x, y, z = xyz[index, 0] - head_x, xyz[index, 1] - head_y, xyz[index, 2] + BODY_CENTRE - head_z
        inside = True
        for plane in range(4):
            inside &= x * planes[plane, 0] + y * planes[plane, 1] + z * planes[plane, 2] > -BODY_RADIUS
        distance = math.sqrt(x * x + y * y + z * z)
        if inside and distance < reach:
            distances[index] = distance
            found[count], bins[count] = index, int((_DISTANCE_BINS - 1) * distance / (distance + 30))
            starts[bins[count] + 1] += 1
            count += 1
    starts = np.cumsum(starts)
    ordered = np.empty(count, np.int32)
    for index in range(count):
        ordered[starts[bins[index]]] = found[index]
        starts[bins[index]] += 1
    return ordered
