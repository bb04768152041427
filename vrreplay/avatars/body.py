"""One person's bare body at rest, and the outlines that clothes are cut from."""

from dataclasses import dataclass

import numpy as np

from vrreplay.avatars import skeleton as sk
from vrreplay.avatars.makehuman import MakeHuman
from vrreplay.avatars.outlines import Outline, measure_outline
from vrreplay.avatars.people import Person

SOLE = 0.018
NECKLINE_TILT = 0.5
"""A neckline drops this many metres for each metre forward."""
_DOWN = (0.0, 0.0, -1.0)
_STANDARD_HEIGHT = 1.75
_STANDARD_EYE_SPACING = 0.06


@dataclass(frozen=True)
class Body:
    """Outlines are of the right side. `size` and `head_size` are 1 for an average adult."""

    points: np.ndarray
    skeleton: np.ndarray
    size: float
    head_size: float
    eye: np.ndarray
    neck: np.ndarray
    wrist: np.ndarray
    foot_length: float
    throat: Outline
    torso: Outline
    arm: Outline
    leg: Outline

    def joint(self, bone: int) -> np.ndarray:
        """Where a bone starts; for a limb, on the right side."""
        return self.skeleton[bone + sk.RIGHT * (bone >= sk.UPPER_ARM)]


def neckline_drop(points: np.ndarray, neck: np.ndarray, size: float) -> np.ndarray:
    """How far the torso's rings lie below level at each point, so that the top one is a neckline."""
    nearness = np.clip(1 - (neck[2] - points[..., 2]) / (0.3 * size), 0, 1)
    return NECKLINE_TILT * (points[..., 1] - neck[1]) * nearness


def _at_rest(human: MakeHuman, person: Person) -> np.ndarray:
    points = human.morphed(person.targets)
    foot = human.joint(points, "ball_r") - human.joint(points, "foot_r")
    for bone in ("upperarm_r", "lowerarm_r", "thigh_r", "calf_r"):
        human.aim(points, bone, _DOWN)
    human.aim(points, "foot_r", (0, float(np.hypot(foot[0], foot[1])), foot[2]))
    heights = points[human.vertices["body"], 2]
    points -= (0, human.joint(points, "thigh_r")[1], heights.min())
    return points * (person.height - SOLE) / np.ptp(heights) + (0, 0, SOLE)


def _skeleton(human: MakeHuman, points: np.ndarray) -> np.ndarray:
    centre = [human.joint(points, bone) for bone in ("pelvis", "spine_02", "head")]
    limbs = ("upperarm_r", "lowerarm_r", "thigh_r", "calf_r", "foot_r", "ball_r")
    right = np.array([human.joint(points, bone) for bone in limbs])
    right[-1, 2] = 0  # the toes hinge at the sole, so that they stay put when the heel rises
    centre[0] = right[2] * (0, 1, 1)
    return np.vstack([*centre, right * (-1, 1, 1), right, np.zeros(3)])


def build_body(human: MakeHuman, person: Person) -> Body:
    points, size = _at_rest(human, person), person.height / _STANDARD_HEIGHT
    skeleton = _skeleton(human, points)
    shoulder, hip, ankle = (skeleton[bone + sk.RIGHT] for bone in (sk.UPPER_ARM, sk.THIGH, sk.FOOT))
    neck, wrist = human.joint(points, "neck_01"), human.joint(points, "hand_r")
    eye = points[human.vertices["helper-r-eye"]].mean(axis=0)

    def part(selected: np.ndarray) -> np.ndarray:
        return points[np.intersect1d(np.flatnonzero(selected), human.vertices["body"])]

    arm_weight, right = human.weight("upperarm_r"), points[:, 0] > -1e-4
    trunk = part(right & (arm_weight < 0.45) & (human.weight("head") < 0.3) & (points[:, 2] > hip[2] - 0.25))
    trunk = np.vstack([trunk, trunk * (-1, 1, 1)])
    trunk[:, 2] += neckline_drop(trunk, neck, size)
    torso = measure_outline(trunk, neck[2] + 0.03 * size, hip[2] - 0.2 * size)
    throat = measure_outline(trunk[np.hypot(*(trunk - neck).T[:2]) < 0.085 * size], neck[2] + 0.03, neck[2] - 0.02)
    arm = measure_outline(part((arm_weight > 0.6) & (human.weight("hand_r") < 0.7)), shoulder[2], wrist[2])
    lower = right & (arm_weight < 0.01) & (human.weight("foot_r") < 0.6) & (points[:, 2] < hip[2] + 0.2)
    leg = measure_outline(part(lower), hip[2] + 0.1 * size, ankle[2])

    foot = part(human.weight("foot_r") > 0.6)
    hip_width = np.abs(trunk[trunk[:, 2] < hip[2] + 0.1, 0]).max()
    spread = np.arctan2(hip_width + 0.065 * size - shoulder[0], shoulder[2] - wrist[2])
    skeleton[sk.MEASURES] = max(spread, 0.11), ankle[1] - foot[:, 1].min() + 0.008, eye[2]
    head_size = float(np.sqrt(2 * eye[0] / _STANDARD_EYE_SPACING * size**0.5))
    return Body(
        points, skeleton, size, head_size, eye, neck, wrist, np.ptp(foot[:, 1]) + 0.022, throat, torso, arm, leg
    )
