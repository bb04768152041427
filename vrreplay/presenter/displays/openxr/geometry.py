"""From OpenXR's axes (y up, looking along -z) to ours (z up, looking along +y)."""

import math
from collections.abc import Sequence

import panda3d.core as p3d
import xr

from vrreplay.presenter.frames import FieldOfView


def pose_from(pose: xr.Posef) -> p3d.TransformState:
    place, turn = pose.position, pose.orientation
    return p3d.TransformState.make_pos_quat_scale(
        (place.x, -place.z, place.y), p3d.LQuaternion(turn.w, turn.x, -turn.z, turn.y), (1, 1, 1)
    )


def field_from(fov: xr.Fovf) -> FieldOfView:
    return FieldOfView(*map(math.tan, (fov.angle_left, fov.angle_right, fov.angle_down, fov.angle_up)))


def head_between(left: p3d.TransformState, right: p3d.TransformState) -> p3d.TransformState:
    """Midway between two eyes, which some headsets turn outwards."""
    first, second = left.get_quat(), right.get_quat()
    turn = p3d.LQuaternion(first + second * math.copysign(1, first.dot(second)))
    turn.normalize()
    return p3d.TransformState.make_pos_quat_scale((left.get_pos() + right.get_pos()) / 2, turn, (1, 1, 1))


def field_of_both(head: p3d.TransformState, eyes: Sequence[tuple[p3d.TransformState, FieldOfView]]) -> FieldOfView:
    undo = head.get_quat().conjugate()
    corners = [
        undo.xform(pose.get_quat().xform((across, 1, up)))
        for pose, field in eyes
        for across in (field.left, field.right)
        for up in (field.down, field.up)
    ]
    across, up = ([corner[axis] / max(corner.y, 0.02) for corner in corners] for axis in (0, 2))
    return FieldOfView(min(across), max(across), min(up), max(up))
