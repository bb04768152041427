"""Building textured triangles from flat shapes, walls and boxes."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from vrreplay.presenter.graphics.place.textures import TILE_METRES, Surface


@dataclass(frozen=True)
class Finish:
    surface: Surface
    tint: tuple[float, float, float] = (1, 1, 1)
    glow: float = 0
    textured: bool = True
    underfoot: bool = False
    """People walk on it, so it darkens under a crowd."""


class Masonry:
    """Collects triangles. Textures are laid on in world coordinates, so neighbouring faces always match."""

    def __init__(self, origin: np.ndarray) -> None:
        self._origin = np.array([*origin, 0])
        self._rows: list[np.ndarray] = [np.zeros((0, 14))]

    def triangles(self, corners: np.ndarray, finish: Finish) -> None:
        """Add `corners[triangle, 3, xyz]`, anticlockwise as seen from the front."""
        corners = corners - self._origin
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        areas = np.linalg.norm(normals, axis=1, keepdims=True)
        kept = areas[:, 0] > 1e-9
        points, normals = corners[kept].reshape(-1, 3), np.repeat(normals[kept] / areas[kept], 3, axis=0)
        tilt = np.hypot(normals[:, 0], normals[:, 1])
        along = (points[:, 1] * normals[:, 0] - points[:, 0] * normals[:, 1]) / np.maximum(tilt, 1e-9)
        on_face = np.where(tilt[:, None] < 0.8, points[:, :2], np.column_stack([along, points[:, 2]]))
        fixed = np.broadcast_to([finish.surface, finish.underfoot, *finish.tint, finish.glow], (len(points), 6))
        self._rows.append(np.hstack([points, normals, finish.textured * on_face / TILE_METRES[finish.surface], fixed]))

    def quads(self, corners: np.ndarray, finish: Finish) -> None:
        self.triangles(corners[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3, 3), finish)

    def sheet(
        self, area: BaseGeometry, plane: tuple[float, float, float], finish: Finish, *, facing_up: bool = True
    ) -> None:
        """A flat area at the height `plane[0] x + plane[1] y + plane[2]`."""
        pieces = shapely.orient_polygons(shapely.get_parts(shapely.constrained_delaunay_triangles(area)))
        plan = shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, [0, 1, 2] if facing_up else [2, 1, 0]]
        self.triangles(np.dstack([plan, plan @ plane[:2] + plane[2]]), finish)

    def wall(self, line: np.ndarray, foot: np.ndarray | float, top: np.ndarray | float, finish: Finish) -> None:
        """An upright face along `line[point, xy]`, whose front is on the right of the line."""
        low, high = (np.column_stack([line, np.broadcast_to(z, len(line))]) for z in (foot, top))
        self.quads(np.stack([low[:-1], low[1:], high[1:], high[:-1]], axis=1), finish)

    def block(
        self,
        area: BaseGeometry,
        foot: float,
        top: float,
        finish: Finish,
        lid: Finish | None = None,
        *,
        underside: bool = False,
    ) -> None:
        for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(area))):
            self.wall(shapely.get_coordinates(ring), foot, top, finish)
        self.sheet(area, (0, 0, top), lid or finish)
        if underside:
            self.sheet(area, (0, 0, foot), finish, facing_up=False)

    def rod(self, between: ArrayLike, radius: float, finish: Finish) -> None:
        ends = np.array(between, float)
        along = ends[1] - ends[0]
        across = np.cross(along, np.eye(3)[np.abs(along).argmin()])
        across, other = (radius * axis / np.linalg.norm(axis) for axis in (across, np.cross(along, across)))
        turn = np.linspace(0, 2 * np.pi, 9 if radius > 0.1 else 5)[:, None]
        low, high = ends[:, None] + np.cos(turn) * across + np.sin(turn) * other
        self.quads(np.stack([low[:-1], low[1:], high[1:], high[:-1]], axis=1), finish)

    def columns(self) -> dict[str, np.ndarray]:
        """Vertex columns for scenery.vert, three rows a triangle."""
        parts = np.split(np.vstack(self._rows), [3, 6, 10], axis=1)
        return dict(zip(("vertex", "normal", "texture_place", "tint"), parts, strict=True))
