"""Ground, floors, walls and roofs."""

from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from vrreplay.presenter.graphics.place.masonry import Finish, Masonry
from vrreplay.presenter.graphics.place.textures import Surface
from vrreplay.venue.model import Roof, Venue

HORIZON, SLAB = 3000.0, 0.2
GIRDER_SPACING, GIRDER_WIDTH, GIRDER_DEPTH = 4.0, 0.4, 0.45
LAMP_SPACING = 8.0
PILASTER_SPACING = 8.0
BARE = Finish(Surface.PAINT, (0.4, 0.4, 0.4), textured=False)
_CONCRETE, _SOOTY = Finish(Surface.CONCRETE), Finish(Surface.CONCRETE, (0.7, 0.68, 0.65))
_LAMP = Finish(Surface.PAINT, (1.0, 0.86, 0.6), glow=1.6)


def ground_level(venue: Venue) -> float:
    corners = (np.array(floor.outline) @ floor.plane[:2] + floor.plane[2] for floor in venue.floors)
    return float(min((heights.min() for heights in corners), default=0))


def _finish(surface: str, decorated: bool) -> Finish:
    return Finish(Surface[surface.upper()]) if decorated else BARE


def build_structures(masonry: Masonry, venue: Venue, centre: np.ndarray, *, decorated: bool) -> None:
    level = ground_level(venue)
    covered = shapely.union_all([wall.polygon for wall in venue.walls if wall.top >= level and wall.base is None])
    for floor in reversed(venue.floors):
        finish = replace(_finish(floor.surface, decorated), underfoot=True)
        if floor.storey:
            masonry.sheet(floor.polygon, floor.plane, finish)
            if not floor.slope:
                masonry.block(
                    floor.polygon,
                    floor.height - SLAB,
                    floor.height - 0.02,
                    _finish("concrete", decorated),
                    underside=True,
                )
            continue
        masonry.sheet(floor.polygon.difference(covered), floor.plane, finish)
        edge = shapely.get_coordinates(shapely.orient_polygons(floor.polygon).exterior)
        masonry.wall(edge, level, edge @ floor.plane[:2] + floor.plane[2] - 0.01, finish)
        covered = covered.union(floor.polygon)
    masonry.sheet(
        shapely.Point(centre).buffer(HORIZON, 4).difference(covered),
        (0, 0, level),
        replace(_finish("paving", decorated), underfoot=True),
    )
    for wall in venue.walls:
        masonry.block(
            wall.polygon,
            level if wall.base is None else wall.base,
            wall.top,
            _finish(wall.surface, decorated),
            _finish(wall.top_surface, decorated),
        )
    for roof in venue.roofs:
        masonry.block(roof.polygon, roof.underside, roof.top, _SOOTY if decorated else BARE, underside=True)
        if decorated:
            _dress_roof(masonry, roof, venue, level)


def _spaced(low: float, high: float, spacing: float) -> np.ndarray:
    count = max(round((high - low) / spacing), 1)
    return low + (np.arange(count) + 0.5) * (high - low) / count


def _lattice(area: BaseGeometry, spacing: float) -> np.ndarray:
    west, south, east, north = area.bounds
    points = np.stack(np.meshgrid(_spaced(west, east, spacing), _spaced(south, north, spacing)), axis=-1).reshape(-1, 2)
    return points[shapely.contains_xy(area, points)]


def lamp_places(roof: Roof) -> np.ndarray:
    return _lattice(roof.polygon, LAMP_SPACING) if roof.lamps else np.zeros((0, 2))


def _dress_roof(masonry: Masonry, roof: Roof, venue: Venue, level: float) -> None:
    """Girders across it, lamps under it, and pilasters where it rests on a wall."""
    west, south, east, north = roof.polygon.bounds
    for x in _spaced(west, east, GIRDER_SPACING):
        girder = shapely.box(x - GIRDER_WIDTH / 2, south, x + GIRDER_WIDTH / 2, north).intersection(roof.polygon)
        masonry.block(girder, roof.underside - GIRDER_DEPTH, roof.underside, _SOOTY, underside=True)
    for x, y in lamp_places(roof):
        foot = roof.underside - GIRDER_DEPTH - 0.1
        masonry.block(shapely.box(x - 0.7, y - 0.1, x + 0.7, y + 0.1), foot, foot + 0.08, _LAMP, underside=True)
        masonry.rod([(x, y, foot + 0.08), (x, y, roof.underside)], 0.03, _SOOTY)
    resting = shapely.union_all([wall.polygon.boundary for wall in venue.walls]).intersection(roof.polygon)
    for line in shapely.get_parts(shapely.line_merge(resting)):
        for along in _spaced(0, line.length, PILASTER_SPACING):
            masonry.block(line.interpolate(along).buffer(0.12, cap_style="square"), level, roof.underside, _CONCRETE)
