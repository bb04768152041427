"""The height of the floor under many points at once."""

import numpy as np
from scipy.ndimage import distance_transform_edt

from vrreplay.venue.grids import Grid
from vrreplay.venue.model import Venue

_FINEST_CELL, _MOST_CELLS = 0.25, 2_000_000
_BATCH = 500_000


class FloorHeights:
    """Off the floors, the nearest one counts."""

    def __init__(self, venue: Venue) -> None:
        floors = [floor for floor in venue.floors if not floor.storey]
        self._planes = np.array([floor.plane for floor in floors] or [(0, 0, 0)], float)
        self._grid: Grid | None = None
        if len(np.unique(self._planes, axis=0)) > 1:
            self._grid = grid = Grid.over(venue.walkable, _FINEST_CELL, _MOST_CELLS)
            numbers = np.full(grid.shape, -1)
            for number, floor in enumerate(floors):
                numbers[grid.inside(floor.polygon)] = number
            self._floor = numbers[tuple(distance_transform_edt(numbers < 0, return_indices=True)[1])]

    def at(self, xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Heights, and gradients (x, y)."""
        heights, gradients = np.empty(len(xy), np.float32), np.empty((len(xy), 2), np.float32)
        for first in range(0, len(xy), _BATCH):
            rows = slice(first, first + _BATCH)
            planes = self._planes[self._floor[self._grid.nodes_of(xy[rows])] if self._grid else [0]]
            heights[rows] = planes[:, 0] * xy[rows, 0] + planes[:, 1] * xy[rows, 1] + planes[:, 2]
            gradients[rows] = planes[:, :2]
        return heights, gradients
