"""The venue as nodes."""

import numpy as np
import panda3d.core as p3d
import shapely

from vrreplay.presenter.graphics.arrays import mesh_node, picture_texture
from vrreplay.presenter.graphics.backdrops import SCENERY_ORDER
from vrreplay.presenter.graphics.daylight import lit_shader
from vrreplay.presenter.graphics.masonry import Finish, Masonry
from vrreplay.presenter.graphics.textures import Surface, surface_pictures
from vrreplay.venue.model import Venue

WALL_HEIGHT, WALL_THICKNESS, HORIZON = 2.5, 0.3, 3000


def build_scenery(venue: Venue, origin: np.ndarray) -> Masonry:
    masonry = Masonry(origin)
    masonry.sheet(shapely.Point(origin).buffer(HORIZON), (0, 0, 0), Finish(Surface.PAVING))
    if venue.walkable:
        outline = shapely.union_all([shapely.Polygon(part.exterior) for part in shapely.get_parts(venue.walkable)])
        solid = outline.buffer(WALL_THICKNESS, join_style="mitre").difference(venue.walkable)
        masonry.block(solid, 0, WALL_HEIGHT, Finish(Surface.CONCRETE))
    return masonry


def show_scenery(parent: p3d.NodePath, context: p3d.GraphicsStateGuardian, masonry: Masonry, *, fine: bool) -> None:
    columns = masonry.columns()
    node = mesh_node("scenery", columns, np.arange(len(columns["vertex"])))
    node.reparent_to(parent)
    surfaces = picture_texture(surface_pictures(), tiled=True)
    surfaces.anisotropic_degree = 8 if fine else 1
    node.set_shader(lit_shader(context, "scenery", "scenery", FINE_SURFACES=fine))
    node.set_shader_input("surfaces", surfaces)
    node.set_bin("fixed", SCENERY_ORDER)
