"""Hair as one closed shell over the skull, so that it has no gaps; and a whole head for far away."""

import numpy as np
from scipy.spatial import KDTree

from vrreplay.avatars import skeleton as sk
from vrreplay.avatars.body import Body
from vrreplay.avatars.detail import Detail
from vrreplay.avatars.outlines import same_area
from vrreplay.avatars.people import Person
from vrreplay.avatars.pieces import Material, Piece, blended, loft, resampled, rigid, smoothstep, tube

# Degrees round from the nose, and there the degrees down from the crown at which hair ends.
_HAIRLINE = ((0, 25, 42, 56, 68, 80, 90, 106, 120, 145, 180), (55, 55, 60, 76, 90, 104, 88, 90, 112, 126, 130))
_PARTED = ((0, 12, 30, 48, 62, 180), (52, 57, 68, 86, 96, 96))
_FRINGED = ((0, 30, 48, 62, 180), (72, 73, 84, 96, 96))
# Metres of hair at the sides and on top, and how far it hangs.
_STYLES = {
    "bald": (0.0, 0.0, 0.0),
    "cropped": (0.004, 0.007, 0.0),
    "short": (0.008, 0.022, 0.0),
    "curly": (0.028, 0.036, 0.0),
    "ponytail": (0.007, 0.01, 0.0),
    "bun": (0.007, 0.01, 0.0),
    "bob": (0.022, 0.014, 0.115),
    "long": (0.021, 0.013, 0.27),
}
# Back, up and radius, from the middle of the skull.
_TIED = {
    "ponytail": [(0.085, 0.03, 0.014), (0.118, 0.032, 0.016), (0.142, 0.0, 0.026), (0.148, -0.06, 0.027),
                 (0.142, -0.13, 0.019), (0.138, -0.19, 0.004)],
    "bun": [(0.075, 0.05, 0.02), (0.092, 0.061, 0.036), (0.112, 0.073, 0.042), (0.13, 0.084, 0.032),
            (0.14, 0.09, 0.006)],
}  # fmt: skip


def skull_centre(body: Body) -> np.ndarray:
    return body.eye * (0, 1, 1) + body.head_size * np.array([0, -0.068, 0.012])


def _line(table: tuple[tuple[int, ...], tuple[int, ...]], azimuth: np.ndarray) -> np.ndarray:
    return np.radians(np.interp(np.degrees(np.arccos(np.cos(azimuth))), *table))


def inside_hairline(offsets: np.ndarray) -> np.ndarray:
    """Radians by which points, given from the middle of the skull, lie inside the natural hairline."""
    polar = np.arctan2(np.hypot(offsets[:, 0], offsets[:, 1]), offsets[:, 2])
    return _line(_HAIRLINE, np.arctan2(offsets[:, 0], offsets[:, 1])) - polar


class Skull:
    """The head's surface in polar form. `scalp` lists its vertices, without the ears."""

    def __init__(self, body: Body, scalp: np.ndarray) -> None:
        self.centre = skull_centre(body)
        offsets = body.points[scalp] - self.centre
        self._radii = np.linalg.norm(offsets, axis=1)
        self._tree = KDTree(offsets / self._radii[:, None])

    def surface(self, polar: np.ndarray, azimuth: np.ndarray, clearance: np.ndarray | float) -> np.ndarray:
        polar, azimuth = np.broadcast_arrays(polar, azimuth)
        rays = np.stack([np.sin(polar) * np.sin(azimuth), np.sin(polar) * np.cos(azimuth), np.cos(polar)], -1)
        distance, nearest = self._tree.query(rays, 12)
        weight = np.exp(-3 * (distance / distance[..., -1:]) ** 2)
        radius = (self._radii[nearest] * weight).sum(axis=-1) / weight.sum(axis=-1)
        return self.centre + rays * (radius + clearance)[..., None]


def hair_pieces(body: Body, skull: Skull, person: Person, detail: Detail) -> list[Piece]:
    tied = _TIED.get(person.hair, _TIED["bun"])
    back, up, radius = resampled(tied, max(detail.accessories // 2 + 2, 4)).T * body.head_size
    path = skull.centre + np.column_stack([np.zeros_like(up), -back, up])
    rings = tube(path, radius[:, None], max(detail.accessories * 3 // 4, 3), np.array([1.0, 0, 0]))
    knot = loft(rings, Material.HAIR, rigid(sk.HEAD), closed=(False, True))
    return [_shell(body, skull, person, detail).only_if(person.hair != "bald"), knot.only_if(person.hair in _TIED)]


def _shell(body: Body, skull: Skull, person: Person, detail: Detail) -> Piece:
    count, segments = detail.hair
    sides, top, length = np.array(_STYLES["cropped" if person.cap else person.hair]) * body.head_size
    azimuth = np.linspace(0, 2 * np.pi, segments, endpoint=False)
    falling = count // 3 if length else 0
    end = _line(_FRINGED if person.fringe else _PARTED, azimuth) if length else _line(_HAIRLINE, azimuth) - 0.05
    along = np.linspace(0, 1, count - falling)[:, None] ** 0.85
    polar = end * along
    hangs = smoothstep(np.cos(np.radians(50)), np.cos(np.radians(68)), np.cos(azimuth)) * bool(length)
    thickness = sides + (top - sides) * smoothstep(1.5, 0.6, polar)
    rng = np.random.default_rng(int(person.height * 1e4))
    locks = rng.normal(0, 0.07 if detail.near else 0, polar.shape if person.hair == "curly" else segments)
    rounded = np.maximum(np.sqrt(1 - smoothstep(0.62, 1, along)), hangs)
    sag = 0.1 * (same_area(segments) - 1)  # flat faces must still clear the round skull
    rings = skull.surface(polar, azimuth, thickness * (1 + locks * along) * rounded + sag + 0.0008)
    if falling:
        rings = np.concatenate([rings, _fall(body, skull, rings[-1], hangs * length, falling, rng)])
    below_jaw = smoothstep(skull.centre[2] - 0.08, skull.centre[2] - 0.22, rings[..., 2])
    weights = blended(rigid(sk.HEAD), sk.CHEST, 0.9 * below_jaw)
    to_tip = np.linalg.norm(rings - rings[-1], axis=2)
    return loft(rings, Material.HAIR, weights, shade=1 - 0.25 * below_jaw, hem_distance=to_tip)


def _fall(
    body: Body, skull: Skull, edge: np.ndarray, length: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Rings of hair hanging from the shell's edge: to the shoulders at the sides, and over the back behind."""
    outward = (edge - skull.centre) * (1, 1, 0)
    behind = smoothstep(0.1, -0.75, outward[:, 1] / np.linalg.norm(outward, axis=1))
    to_shoulder = edge[:, 2] - body.neck[2] + 0.015
    length = np.minimum(length, to_shoulder + behind * length) * rng.uniform(0.96, 1.04, len(edge))
    drop = np.linspace(0, 1, count + 1)[1:, None] * length
    rings = edge - drop[..., None] * (0, 0, 1) - outward * (0.16 * smoothstep(0.02, 0.16, drop))[..., None]
    back = body.torso.rings(rings[:, len(edge) // 2, 2], 4)[:, 2, 1:2] - 0.032
    rings[..., 1] += behind * np.minimum(back - rings[:, len(edge) // 2, 1:2], 0) * (drop > 0)
    return rings


def far_head(body: Body, skull: Skull, person: Person, detail: Detail) -> Piece:
    """Head and neck in a few triangles, coloured as hair, cap or skin."""
    count, segments = detail.skull
    shape = [(0.11, 0.045), (0.055, 0.088), (-0.03, 0.09), (-0.1, 0.066), (-0.16, 0.05)]
    up, radius = np.array(shape if count == len(shape) else shape[:2] + shape[3:]).T * body.head_size
    path = skull.centre + np.outer(up, (0, 0, 1))
    rings = tube(path, np.outer(radius, (0.86, 1.06)), segments, np.array([1.0, 0, 0]))
    back = np.cos(2 * np.pi * (np.arange(segments) + 0.5) / segments) < 0.1
    reach = -0.12 if _STYLES[person.hair][2] else 0.0
    hairy = ((up[:, None] > 0.08 * body.head_size) | (back & (up[:, None] > reach))) & (person.hair != "bald")
    material = np.where(hairy, Material.HAIR, Material.SKIN)
    material[0] = Material.CAP if person.cap else material[0]
    return loft(rings, material, rigid(sk.HEAD), shade=np.linspace(1, 0.7, count), closed=(True, False))
