"""A flat screen fixed in the world, for pages and films."""

import panda3d.core as p3d

from vrreplay.presenter.frames import Ray
from vrreplay.presenter.graphics.backdrops import SCENERY_ORDER
from vrreplay.presenter.graphics.shaders import load_shader

DISTANCE = 1.8
"""Metres. Near the distance at which headsets focus."""
_NOWHERE = (-1.0, -1.0, -1.0, -1.0)
_POINTER_RADIUS = 0.008


class Screen:
    """Places on it run from (0, 0) at the top left to (1, 1)."""

    def __init__(
        self, parent: p3d.NodePath, context: p3d.GraphicsStateGuardian, size: tuple[int, int], height: float
    ) -> None:
        self._extent = height * size[0] / size[1], height
        card = p3d.CardMaker("screen")
        card.set_frame(-self._extent[0] / 2, self._extent[0] / 2, -height / 2, height / 2)
        self._texture = p3d.Texture()
        self._texture.setup_2d_texture(*size, p3d.Texture.T_unsigned_byte, p3d.Texture.F_srgb_alpha)
        self._texture.minfilter = p3d.SamplerState.FT_linear_mipmap_linear
        self._texture.wrap_u = self._texture.wrap_v = p3d.SamplerState.WM_clamp
        self.node = parent.attach_new_node(card.generate())
        self.node.set_y(DISTANCE)
        self.node.set_bin("fixed", SCENERY_ORDER)
        self.node.set_shader(load_shader(context, "picture", "picture"))
        self.node.set_shader_inputs(picture=self._texture, aspect=size[0] / size[1])
        self.point_at(None)

    def show(self, bgra: bytes) -> None:
        self._texture.set_ram_image(bgra)

    def point_at(
        self, place: tuple[float, float] | None, lit: tuple[float, ...] | None = None, dwelt: float = 0
    ) -> None:
        pointer = (*place, _POINTER_RADIUS, dwelt) if place else (-1.0, -1.0, 0.0, 0.0)
        self.node.set_shader_inputs(pointer=pointer, highlight=lit or _NOWHERE)

    def hit(self, ray: Ray, space: p3d.NodePath) -> tuple[float, float] | None:
        """Where a ray given in `space` meets the screen."""
        start = self.node.get_relative_point(space, ray.start)
        direction = self.node.get_relative_vector(space, ray.direction)
        if direction.y <= 1e-6 or start.y >= 0:
            return None
        point = start - direction * (start.y / direction.y)
        place = 0.5 + point.x / self._extent[0], 0.5 - point.z / self._extent[1]
        return place if min(place) >= 0 and max(place) <= 1 else None

    def position(self, place: tuple[float, float], space: p3d.NodePath) -> p3d.LPoint3:
        point = (place[0] - 0.5) * self._extent[0], 0, (0.5 - place[1]) * self._extent[1]
        return space.get_relative_point(self.node, point)
