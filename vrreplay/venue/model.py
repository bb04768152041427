"""A place, in metres, with z up."""

from dataclasses import dataclass

import numpy as np
from shapely import MultiPolygon, Polygon


@dataclass(frozen=True)
class Venue:
    """`walkable` is the floor, with walls along its edges. Without it the place is open ground."""

    walkable: Polygon | MultiPolygon | None = None

    def floor_at(self, xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The floor's height and its gradient at each point."""
        return np.zeros(len(xy), np.float32), np.zeros((len(xy), 2), np.float32)
