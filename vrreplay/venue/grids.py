"""A regular grid of nodes over a place."""

from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

MARGIN = 4.0


class Grid(NamedTuple):
    """Node `[row, column]` lies at (`west` + column × `cell`, `south` + row × `cell`)."""

    west: float
    south: float
    cell: float
    rows: int
    columns: int

    @classmethod
    def over(cls, area: BaseGeometry, cell: float, most_nodes: float = np.inf, margin: float = MARGIN) -> "Grid":
        """Cells grow beyond `cell` if that is what it takes to keep to `most_nodes`."""
        west, south, east, north = area.bounds
        width, depth = east - west + 2 * margin, north - south + 2 * margin
        cell = max(cell, float(np.sqrt(width * depth / most_nodes)))
        return cls(west - margin, south - margin, cell, int(depth / cell) + 2, int(width / cell) + 2)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    def nodes_of(self, xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Row and column of the nearest node to each point."""
        column, row = np.rint((xy - (self.west, self.south)) / self.cell).astype(np.int64).T
        return row.clip(0, self.rows - 1), column.clip(0, self.columns - 1)

    def places(self) -> tuple[np.ndarray, np.ndarray]:
        """x and y of every node."""
        x, y = self.west + self.cell * np.arange(self.columns), self.south + self.cell * np.arange(self.rows)
        return np.broadcast_to(x, self.shape), np.broadcast_to(y[:, None], self.shape)

    def inside(self, area: BaseGeometry) -> np.ndarray:
        """Which nodes lie in an area."""
        found = np.zeros(self.shape, bool)
        if not area.is_empty:
            rows, columns = self.nodes_of(np.reshape(area.bounds, (2, 2)))
            window = slice(rows[0], rows[1] + 1), slice(columns[0], columns[1] + 1)
            shapely.prepare(area)
            found[window] = shapely.intersects_xy(area, *(axis[window] for axis in self.places()))
        return found
