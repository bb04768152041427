"""Fences, props and litter."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import shapely

from vrreplay.presenter.graphics.place.masonry import Finish, Masonry
from vrreplay.presenter.graphics.place.textures import Surface
from vrreplay.venue.heights import FloorHeights
from vrreplay.venue.model import Barrier, Prop, Venue

FENCE_HEIGHT, FENCE_PANEL = 2.0, 3.5
LITTER_A_M2, MOST_LITTER = 0.3, 6000
_STEEL = Finish(Surface.PAINT, (0.36, 0.38, 0.4))
_LITTER_TINTS = ((0.8, 0.8, 0.76), (0.7, 0.66, 0.55), (0.5, 0.08, 0.06), (0.1, 0.25, 0.12), (0.15, 0.22, 0.45))


def build_fence(masonry: Masonry, fence: Barrier, floor: FloorHeights) -> None:
    posts = shapely.get_coordinates(shapely.segmentize(shapely.LineString(fence.line), FENCE_PANEL))
    feet = np.column_stack([posts, floor.at(posts)[0]])
    masonry.wall(posts, feet[:, 2] + 0.15, feet[:, 2] + FENCE_HEIGHT, Finish(Surface.MESH))
    up = np.array([0, 0, 1.0])
    for foot in feet:
        masonry.rod([foot, foot + (FENCE_HEIGHT + 0.05) * up], 0.025, _STEEL)
        masonry.block(
            shapely.Point(foot[:2]).buffer(0.12, cap_style="square"),
            foot[2] - 0.1,
            foot[2] + 0.13,
            Finish(Surface.CONCRETE),
        )
    for start, end in pairwise(feet):
        for height in (0.15, FENCE_HEIGHT):
            masonry.rod([start + height * up, end + height * up], 0.016, _STEEL)


def _placed(prop: Prop, base: float, points: object) -> np.ndarray:
    """From the prop's own frame to the venue's."""
    cosine, sine = np.cos(np.radians(prop.turn)), np.sin(np.radians(prop.turn))
    return np.asarray(points, float) @ np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]]) + (*prop.at, base)


def _container(masonry: Masonry, prop: Prop, base: float) -> None:
    height, paint = prop.dimensions[2], Finish(Surface.PAINT, (0.12, 0.2, 0.3))
    masonry.block(prop.footprint.buffer(-0.05, join_style="mitre"), base, base + height - 0.02, paint)
    for x, y in shapely.get_coordinates(shapely.segmentize(prop.footprint.buffer(-0.05, join_style="mitre"), 0.3)):
        masonry.rod([(x, y, base), (x, y, base + height - 0.1)], 0.05, paint)
    masonry.block(prop.footprint, base + height - 0.14, base + height, paint, underside=True)


def _mast(masonry: Masonry, prop: Prop, base: float) -> None:
    width, _, height = prop.dimensions
    corners = 0.4 * width * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
    rungs = np.linspace(0, height, round(height / 0.8) + 1)
    for here, beside in pairwise(corners):
        masonry.rod(_placed(prop, base, [(*here, 0), (*here, height)]), 0.03, _STEEL)
        for index, (low, high) in enumerate(pairwise(rungs)):
            first, second = (here, beside) if index % 2 else (beside, here)
            masonry.rod(_placed(prop, base, [(*first, low), (*second, high)]), 0.016, _STEEL)
    masonry.block(
        prop.footprint.buffer(0.35, join_style="mitre"), base + height, base + height + 0.3, _STEEL, underside=True
    )


def _staircase(masonry: Masonry, prop: Prop, base: float) -> None:
    width, length, height = prop.dimensions
    count = max(round(height / 0.19), 1)
    edges = np.linspace(-length / 2, length / 2, count + 1)
    for index, (near, far) in enumerate(pairwise(edges), start=1):
        tread = _placed(prop, 0, [(side * width / 2, y, 0) for side, y in ((-1, near), (1, near), (1, far), (-1, far))])
        masonry.block(
            shapely.Polygon(tread[:, :2]), base - 0.5, base + height * index / count, Finish(Surface.CONCRETE)
        )
    for x in (-0.46 * width, 0.46 * width):
        masonry.rod(_placed(prop, base, [(x, edges[0], 1.1), (x, edges[-1], height + 1)]), 0.025, _STEEL)
        for share in np.linspace(0, 1, 6):
            foot = (x, (share - 0.5) * length, share * height)
            masonry.rod(_placed(prop, base, [foot, np.add(foot, (0, 0, 1.1 - 0.1 * share))]), 0.02, _STEEL)


def _tree(masonry: Masonry, prop: Prop, base: float) -> None:
    width, _, height = prop.dimensions
    rng = np.random.default_rng(np.abs(np.array(prop.at) * 100).astype(int))
    bark, fork = Finish(Surface.CONCRETE, (0.25, 0.2, 0.15)), _placed(prop, base, (0, 0, 0.36 * height))
    crown = _placed(prop, base, (0, 0, 0.66 * height))
    masonry.rod([_placed(prop, base, (0, 0, -0.5)), fork], 0.4 * width, bark)
    outward = rng.normal(size=(110, 3))
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    clumps = crown + outward * rng.uniform(0.3, 1, (len(outward), 1)) ** 0.5 * height * (0.28, 0.28, 0.3)
    for clump in clumps[:6]:
        masonry.rod([fork, clump], 0.13 * width, bark)
    for clump, away in zip(clumps, outward + np.array([0, 0, 0.5]) + rng.normal(0, 0.35, outward.shape), strict=True):
        across = np.cross(away, rng.normal(size=3))
        across, along = (axis / np.linalg.norm(axis) for axis in (across, np.cross(away, across)))
        turn = np.linspace(0, 2 * np.pi, 6, endpoint=False)[:, None]
        rim = clump + 0.1 * height * rng.uniform(0.6, 1.2, turn.shape) * (np.cos(turn) * across + np.sin(turn) * along)
        shade = 0.75 + 1.3 * (clump - crown)[2] / height
        masonry.triangles(
            rim[[[0, 1, 2], [0, 2, 3], [0, 3, 4], [0, 4, 5]]], Finish(Surface.LEAVES, (shade,) * 3, glow=0.15)
        )


PROPS: dict[str, Callable[[Masonry, Prop, float], None]] = {
    "container": _container,
    "mast": _mast,
    "staircase": _staircase,
    "tree": _tree,
}


def prop_base(prop: Prop, venue: Venue, floor: FloorHeights) -> float:
    """A prop stands on the wall it is in, or else on the floor."""
    tops = [wall.top for wall in venue.walls if wall.polygon.contains(shapely.Point(prop.at))]
    return max(tops) if tops else float(floor.at(np.array([prop.at]))[0][0])


def scatter_litter(masonry: Masonry, venue: Venue, floor: FloorHeights) -> None:
    """Crumpled paper and flattened cups, the same every time."""
    rng, (west, south, east, north) = np.random.default_rng(0), venue.walkable.bounds
    tries = min(int(LITTER_A_M2 * (east - west) * (north - south)), 20 * MOST_LITTER)
    places = rng.uniform((west, south), (east, north), (tries, 2))
    places = places[shapely.contains_xy(venue.walkable, places)][:MOST_LITTER]
    turn = rng.uniform(0, 2 * np.pi, (len(places), 1)) + np.array([0, 1.2, 3.1, 4.3])
    plan = places[:, None] + rng.uniform(0.03, 0.1, (*turn.shape, 1)) * np.dstack([np.cos(turn), np.sin(turn)])
    scraps = np.dstack([plan, floor.at(places)[0][:, None] + rng.uniform(0.008, 0.035, turn.shape)])
    for index, tint in enumerate(_LITTER_TINTS):
        masonry.quads(scraps[index :: len(_LITTER_TINTS)], Finish(Surface.PAINT, tint, underfoot=True))
