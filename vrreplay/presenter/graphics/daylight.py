"""The lit outdoors that people and scenery stand in: the sky, and the inputs of lighting.glsl."""

import numpy as np
import panda3d.core as p3d

from vrreplay.presenter.graphics.arrays import picture_texture, rewrite
from vrreplay.presenter.graphics.backdrops import backdrop
from vrreplay.presenter.graphics.shaders import load_shader
from vrreplay.presenter.graphics.textures import noise_picture
from vrreplay.replay.density import CELLS, map_corner

SUN = np.array([-0.42, -0.48, 0.77])
"""Towards an afternoon sun in the south-west."""


def lit_shader(context: p3d.GraphicsStateGuardian, vertex: str, fragment: str, **constants: int) -> p3d.Shader:
    return load_shader(context, vertex, fragment, include=("lighting",), DENSITY_CELLS=CELLS, **constants)


class Daylight:
    def __init__(self, parent: p3d.NodePath, context: p3d.GraphicsStateGuardian) -> None:
        self.root = parent.attach_new_node("outdoors")
        self._density = p3d.Texture()
        self._density.setup_2d_texture(CELLS, CELLS, p3d.Texture.T_float, p3d.Texture.F_r32)
        # Arrays that are written in place, because setting an input anew rebuilds every render state below.
        self._viewer, self._corner = p3d.PTA_LVecBase3f.empty_array(1), p3d.PTA_LVecBase2f.empty_array(1)
        self.root.set_shader_inputs(
            sun_direction=p3d.LVector3(*SUN).normalized(),
            viewer=self._viewer,
            density_map=self._density,
            density_corner=self._corner,
            noise_map=picture_texture(noise_picture(), srgb=False, tiled=True),
        )
        backdrop(self.root, lit_shader(context, "backdrop", "sky"))

    def density_round(self, viewer: np.ndarray) -> np.ndarray:
        """Centre the light on the viewer, and return the density map for this frame to fill."""
        self._viewer[0], self._corner[0] = tuple(viewer.tolist()), map_corner(viewer)
        return rewrite(self._density).reshape(CELLS, CELLS)
