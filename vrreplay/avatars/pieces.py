"""The pieces an avatar is put together from: triangles with a material and bone weights."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum

import numpy as np

from vrreplay.avatars import skeleton as sk
from vrreplay.avatars.outlines import same_area


class Material(IntEnum):
    SKIN = 0
    FACE = 1
    EYE = 2
    HAIR = 3
    TOP = 4
    SLEEVE = 5
    BOTTOM = 6
    SHOE = 7
    CAP = 8
    FRAME = 9
    BAG = 10


@dataclass(frozen=True)
class Piece:
    """Every field but `triangles` has a row for each vertex. A triangle has its last vertex's material."""

    triangles: np.ndarray
    points: np.ndarray
    normals: np.ndarray
    material: np.ndarray
    weights: np.ndarray
    shade: np.ndarray
    """How much of the surrounding light reaches the vertex, from 0 to 1."""
    hem_distance: np.ndarray
    paint: np.ndarray
    """Eight numbers that place painted detail. They are the same for everyone; see crowd.frag."""

    def mirrored(self) -> "Piece":
        """The left twin of a piece of the right side."""
        swapped = np.r_[: sk.UPPER_ARM, sk.UPPER_ARM + sk.RIGHT : sk.BONES, sk.UPPER_ARM : sk.UPPER_ARM + sk.RIGHT]
        return replace(
            self,
            triangles=self.triangles[:, [1, 0, 2]],
            points=self.points * (-1, 1, 1),
            normals=self.normals * (-1, 1, 1),
            weights=self.weights[:, swapped],
        )

    def only_if(self, worn: bool) -> "Piece":
        """Everyone shares one topology, so what a person does not wear shrinks to a point."""
        if worn:
            return self
        return replace(self, points=np.zeros_like(self.points), weights=rigid(sk.PELVIS, len(self.points)))


def joined(pieces: list[Piece]) -> Piece:
    starts = np.cumsum([0, *(len(piece.points) for piece in pieces)])
    shifted = [replace(piece, triangles=piece.triangles + starts[i]) for i, piece in enumerate(pieces)]
    return Piece(*(np.concatenate([getattr(piece, field.name) for piece in shifted]) for field in fields(Piece)))


def smoothstep(low: float | np.ndarray, high: float | np.ndarray, value: np.ndarray) -> np.ndarray:
    share = np.clip((value - low) / (high - low), 0, 1)
    return share * share * (3 - 2 * share)


def rigid(bone: int, vertices: int = 1) -> np.ndarray:
    return np.tile(np.eye(sk.BONES)[bone], (vertices, 1))


def blended(weights: np.ndarray, bone: int, share: np.ndarray) -> np.ndarray:
    """`weights` with a share of each vertex handed over to a bone."""
    share = share.reshape(-1, 1)
    return weights * (1 - share) + rigid(bone) * share


def vertex_normals(points: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    corners = points[triangles]
    faces = np.repeat(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), 3, axis=0)
    sums = np.column_stack([np.bincount(triangles.ravel(), axis, len(points)) for axis in faces.T])
    return sums / (np.linalg.norm(sums, axis=1, keepdims=True) + 1e-15)


def loft(
    rings: np.ndarray,
    material: int | np.ndarray,
    weights: np.ndarray,
    *,
    shade: float | np.ndarray = 1.0,
    hem_distance: float | np.ndarray = 1.0,
    closed: tuple[bool, bool] = (False, False),
) -> Piece:
    """A skin over `rings[ring, segment, xyz]`, which run clockwise seen from the first ring's side.

    `material`, `shade` and `hem_distance` are one value, one for each ring, or one for each point.
    `closed` puts a lid on the first and on the last ring.
    """
    count, segments = rings.shape[:2]
    index = np.arange(count * segments).reshape(count, segments)
    beside = np.roll(index, -1, axis=1)
    corners = [index[1:], beside[1:], beside[:-1], index[:-1]]
    triangles = [np.dstack([corners[1], corners[0], corners[3]]), np.dstack([corners[2], corners[1], corners[3]])]
    fan = np.column_stack([np.arange(2, segments), np.arange(1, segments - 1), np.zeros(segments - 2, int)])
    triangles += [fan] * closed[0] + [index[-1][fan[:, [1, 0, 2]]]] * closed[1]
    faces = np.concatenate([part.reshape(-1, 3) for part in triangles])

    def spread(values: float | np.ndarray) -> np.ndarray:
        values = np.asarray(values, float)
        return np.broadcast_to(values[:, None] if values.ndim == 1 else values, index.shape).ravel()

    azimuth = 2 * np.pi * (index % segments).ravel() / segments
    paint = np.zeros((index.size, 8))
    paint[:, :3] = np.column_stack([np.sin(azimuth), np.cos(azimuth), spread(np.linspace(0, 1, count))])
    points = rings.reshape(-1, 3)
    weights = np.broadcast_to(weights, (index.size, sk.BONES))
    normals = vertex_normals(points, faces)
    return Piece(faces, points, normals, spread(material), weights, spread(shade), spread(hem_distance), paint)


def tube(path: np.ndarray, radii: np.ndarray | float, segments: int, across: np.ndarray) -> np.ndarray:
    """Rings round a path. `radii` is one number, or for each point the radius along `across` and the other."""
    along = np.gradient(path, axis=0)
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    side = across - along * (along * across).sum(axis=1, keepdims=True)
    side /= np.linalg.norm(side, axis=1, keepdims=True)
    sizes = np.broadcast_to(radii, (len(path), 2)) * same_area(segments)
    azimuth = np.linspace(0, 2 * np.pi, segments, endpoint=False)[None, :, None]
    first, second = (side * sizes[:, :1])[:, None], (np.cross(side, along) * sizes[:, 1:])[:, None]
    return path[:, None] + np.sin(azimuth) * first + np.cos(azimuth) * second


def resampled(table: Sequence[tuple[float, ...]], rows: int) -> np.ndarray:
    """A table of control values, interpolated to a number of evenly spread rows."""
    at = np.linspace(0, len(table) - 1, rows)
    return np.column_stack([np.interp(at, np.arange(len(table)), column) for column in np.array(table).T])
