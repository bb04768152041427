"""Tops, trousers, skirts and shoes, with the bare arms and legs that show below their hems."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from vrreplay.avatars import skeleton as sk
from vrreplay.avatars.body import Body, neckline_drop
from vrreplay.avatars.detail import Detail
from vrreplay.avatars.outlines import Outline, same_area
from vrreplay.avatars.people import Person, Top
from vrreplay.avatars.pieces import Material, Piece, blended, loft, rigid, smoothstep

_EASE = {Top.T_SHIRT: 0.001, Top.SWEATER: 0.004, Top.JACKET: 0.009, Top.HOODIE: 0.009}
_SHADE_UNDER_HEM = 0.45
_SHOULDER_TOP = 0.036
"""Metres from the shoulder's joint up to its seam."""
# Along a shoe from heel to toe: share of the length, half width and height of the upper, lift of the sole.
_LAST = np.array([
    (0.00, 0.016, 0.070, 0.004),
    (0.03, 0.030, 0.088, 0.000),
    (0.14, 0.040, 0.094, 0.000),
    (0.40, 0.043, 0.102, 0.000),
    (0.58, 0.049, 0.076, 0.000),
    (0.74, 0.052, 0.058, 0.000),
    (0.89, 0.044, 0.050, 0.003),
    (0.97, 0.029, 0.043, 0.008),
    (1.00, 0.012, 0.032, 0.012),
])  # fmt: skip
_SHOE_SHAPE = PchipInterpolator(np.arange(len(_LAST)), _LAST)
_SHOE_LENGTH = 0.285


def _follow_thighs(weights: np.ndarray, points: np.ndarray, share: np.ndarray) -> np.ndarray:
    """Hand a share of each vertex to the thigh on its side, and to both near the middle."""
    right = smoothstep(-0.07, 0.07, points[:, 0])[:, None]
    thighs = right * rigid(sk.THIGH + sk.RIGHT) + (1 - right) * rigid(sk.THIGH)
    return weights * (1 - share[:, None]) + thighs * share[:, None]


class Wardrobe:
    """What one person wears, cut once and lofted at any level of detail."""

    def __init__(self, body: Body, person: Person) -> None:
        self.body, self.person = body, person
        size, hip = body.size, body.joint(sk.THIGH)[2]
        ease = _EASE[person.top] + 0.006 * person.looseness
        self.collar = body.neck[2] + size * (0.016 if person.top in (Top.JACKET, Top.HOODIE) else 0.008)
        self.hem = hip + size * (0.045 if person.bottom == "skirt" else 0.02 - 0.06 * person.looseness)
        below_collar = smoothstep(0.03, 0.16, self.collar - body.torso.heights)
        over_hips = smoothstep(0.25, 0.1, body.torso.heights - hip)
        self.top = body.torso.hanging(0.26 - 0.2 * person.looseness)
        self.top = self.top.eased(0.003 + ease * below_collar + 0.01 * over_hips)
        below_shoulder = smoothstep(0, 0.15, body.joint(sk.UPPER_ARM)[2] - body.arm.heights)
        above_cuff = smoothstep(0, 0.1, body.arm.heights - body.wrist[2])
        self._sleeve = body.arm.hanging(0.07).eased(0.001 + (0.004 + 0.7 * ease) * below_shoulder * above_cuff)
        below_hip = smoothstep(0, 0.3, hip - body.leg.heights)
        self._trouser = body.leg.hanging(0.15 - 0.07 * person.looseness).eased(0.001 + 0.006 * below_hip)

    def pieces(self, detail: Detail) -> list[Piece]:
        right = [self._arm(detail), self._leg(detail)]
        pieces = [self._torso(detail)]
        if detail.shoe[0]:
            right.append(self._shoe(detail))
            pieces.append(self._skirt(detail).only_if(self.person.bottom == "skirt"))
        return [*pieces, *right, *(piece.mirrored() for piece in right)]

    def neckline(self, segments: int) -> np.ndarray:
        """Level, like every ring of the torso before its drop."""
        return self.body.throat.eased(0.006).rings(np.array([self.collar]), segments)[0]

    def _torso(self, detail: Detail) -> Piece:
        body, (count, segments) = self.body, detail.torso
        shoulder, hip = body.joint(sk.UPPER_ARM)[2], body.joint(sk.THIGH)[2]
        upper = max(round(0.3 * count), 1)  # the slope of the shoulders needs rings close together
        heights = np.r_[
            np.linspace(self.collar, shoulder + _SHOULDER_TOP * body.size, upper, endpoint=False),
            np.linspace(shoulder + _SHOULDER_TOP * body.size, self.hem, count - upper),
        ]
        rings = self.top.rings(heights, segments)
        rings[upper, :, 0] *= max((body.joint(sk.UPPER_ARM)[0] - 0.004) / rings[upper, :, 0].max(), 1)
        slope = np.linspace(0, 1, upper, endpoint=False)[:, None, None] ** 0.95
        rings[:upper, :, :2] = ((1 - slope) * self.neckline(segments) + slope * rings[upper])[..., :2]
        for _ in range(3):  # the drop depends on the height it leads to
            rings[..., 2] = heights[:, None] - neckline_drop(rings, body.neck, body.size)
        points = rings.reshape(-1, 3)
        weights = blended(rigid(sk.PELVIS), sk.CHEST, smoothstep(hip + 0.05, hip + 0.3 * body.size, points[:, 2]))
        weights = _follow_thighs(weights, points, 0.5 * smoothstep(hip + 0.06, hip - 0.1, points[:, 2]))
        sideways = np.abs(np.sin(np.linspace(0, 2 * np.pi, segments, endpoint=False))) ** 4
        under_arm = smoothstep(shoulder - 0.03, shoulder - 0.12, heights)[:, None] * sideways
        hem_distance = np.minimum(heights - self.hem, 0.05 + self.collar - heights)
        return loft(rings, Material.TOP, weights, shade=1 - 0.4 * under_arm, hem_distance=hem_distance)

    def _arm(self, detail: Detail) -> Piece:
        body, (count, segments) = self.body, detail.arm
        shoulder, elbow, wrist = body.joint(sk.UPPER_ARM), body.joint(sk.FOREARM)[2], body.wrist[2]
        short = self.person.top == Top.T_SHIRT
        hem = np.interp(0.5 + 0.25 * self.person.looseness, (0, 1), (shoulder[2], elbow)) if short else wrist + 0.02
        end = wrist - (0.004 if detail.near else 0.13 * body.size)  # without a hand, the arm stands in for it
        heights = _stations(shoulder[2] - 0.022, elbow, end, count)
        rings, clothed, hem_distance, shade = _limb(self._sleeve, body.arm, heights, hem, segments, detail)
        crown = self._sleeve_head(rings[0], {14: 4, 8: 2, 5: 1}.get(segments, 0))
        rings[0, :, 2] += 0 if len(crown) else 0.03 * body.size
        rings = np.concatenate([crown, rings])
        clothed, hem_distance, shade = (np.r_[[a[0]] * len(crown), a] for a in (clothed, hem_distance, shade))
        swing = np.r_[np.linspace(0, 0.8, len(crown) + 1), np.ones(len(rings) - len(crown) - 1)] if len(crown) else 1
        weights = blended(rigid(sk.CHEST), sk.UPPER_ARM + sk.RIGHT, np.repeat(swing * np.ones(len(rings)), segments))
        weights = blended(weights, sk.FOREARM + sk.RIGHT, smoothstep(elbow + 0.04, elbow - 0.04, rings[..., 2]))
        material = np.where(clothed, Material.SLEEVE, Material.SKIN)
        return loft(rings, material, weights, shade=shade, hem_distance=hem_distance, closed=(False, detail.hems))

    def _sleeve_head(self, first: np.ndarray, count: int) -> np.ndarray:
        """Rings that swing from an upright armhole inside the torso down to the sleeve's first ring."""
        hinge = first[:, 0].min() - 0.02
        outward = first[:, 0] - hinge
        rise = (self.body.joint(sk.UPPER_ARM)[2] + 1.25 * _SHOULDER_TOP * self.body.size - first[0, 2]) / outward.max()
        angles = np.linspace(1.75, 0, count, endpoint=False)[:, None]
        x, z = (hinge + outward * np.cos(angles), first[:, 2] + outward * np.sin(angles) * rise)
        return np.dstack([x, np.broadcast_to(first[:, 1], x.shape), z])

    def _leg(self, detail: Detail) -> Piece:
        body, (count, segments), bottom = self.body, detail.leg, self.person.bottom
        hip, knee, ankle = (body.joint(bone)[2] for bone in (sk.THIGH, sk.CALF, sk.FOOT))
        hem = ankle - 0.005 if bottom == "trousers" else knee + body.size * (0.16 - 0.13 * self.person.looseness)
        under_skirt = bottom == "skirt" and detail.shoe[0] > 0
        top = self._skirt_hem() + 0.1 if under_skirt else self.hem + 0.04
        heights = _stations(top, knee, ankle - 0.02 if detail.shoe[0] else 0, count)
        cloth, hem = (body.leg, top - 0.02) if under_skirt else (self._trouser, hem)
        rings, clothed, hem_distance, shade = _limb(cloth, body.leg, heights, hem, segments, detail)
        rings[0, :, :2] += 0.2 * (rings[0, :, :2].mean(axis=0) - rings[0, :, :2])  # tucked in under the top
        z = rings[..., 2]
        weights = blended(rigid(sk.PELVIS), sk.THIGH + sk.RIGHT, smoothstep(hip + 0.06, hip - 0.12, z))
        weights = blended(weights, sk.CALF + sk.RIGHT, smoothstep(knee + 0.05, knee - 0.05, z))
        material = np.where(clothed & (not under_skirt), Material.BOTTOM, Material.SKIN)
        shade = shade * (1 - 0.45 * smoothstep(top - 0.14, top - 0.03, z[:, 0]))
        return loft(rings, material, weights, shade=shade, hem_distance=hem_distance)

    def _skirt_hem(self) -> float:
        return float(self.body.joint(sk.CALF)[2] + self.body.size * (0.08 - 0.14 * self.person.looseness))

    def _skirt(self, detail: Detail) -> Piece:
        body, segments = self.body, detail.torso[1]
        hip, hem = body.joint(sk.THIGH)[2], self._skirt_hem()
        heights = np.linspace(self.hem + 0.04, hem, max(detail.torso[0] // 2 - 1, 3))
        rings = body.torso.hanging(0).rings(heights, segments)
        fall = smoothstep(hip + 0.1, hem - 0.2, heights)[:, None]
        pleats = 0.035 * detail.near * np.cos(np.pi * np.arange(segments) / (segments // 16 or 1))
        centre = rings[..., :2].mean(axis=1, keepdims=True)
        flare = np.dstack([1 + fall * (0.14 + pleats), 0.86 + fall * (0.5 + pleats)])
        flare[0] *= 0.85
        rings[..., :2] = centre + (rings[..., :2] - centre) * flare
        points = rings.reshape(-1, 3)
        weights = _follow_thighs(rigid(sk.PELVIS), points, 0.9 * smoothstep(hip + 0.06, hip - 0.14, points[:, 2]))
        shade = 1 - 0.4 * smoothstep(self.hem - 0.08, self.hem, heights)
        return loft(rings, Material.BOTTOM, weights, shade=shade, hem_distance=heights - hem)

    def _shoe(self, detail: Detail) -> Piece:
        body, (count, segments) = self.body, detail.shoe
        ankle, ball = body.joint(sk.FOOT), body.joint(sk.TOES)
        scale = body.foot_length / _SHOE_LENGTH
        along, width, height, lift = _SHOE_SHAPE(np.linspace(0, len(_LAST) - 1, count)).T[..., None]
        if count <= 3:
            width, height = np.full_like(width, 0.042), height + 0.012
        azimuth = 2 * np.pi * (np.arange(segments) + 0.5) / segments
        across, up = (np.sign(v) * np.abs(v) ** 0.55 for v in (np.sin(azimuth), np.cos(azimuth)))
        up = (up - up.min()) / np.ptp(up)
        x = ankle[0] - scale * width * across * (1 - 0.22 * up**2) * same_area(segments)
        y = ankle[1] - body.skeleton[sk.MEASURES, sk.HEEL_LENGTH] + body.foot_length * along
        rings = np.dstack([x, np.broadcast_to(y, x.shape), scale * (lift + (height - lift) * up)])[:, ::-1]
        bend = smoothstep(ball[1] - 0.025, ball[1] + 0.01, rings[..., 1])
        weights = blended(rigid(sk.FOOT + sk.RIGHT), sk.TOES + sk.RIGHT, bend)
        above_sole = (rings[..., 2] - scale * lift) * (1 if detail.near else 2)
        return loft(rings[:, ::-1], Material.SHOE, weights, hem_distance=above_sole[:, ::-1], closed=(True, True))


def _stations(top: float, joint: float, bottom: float, count: int) -> np.ndarray:
    """Ring heights down a limb: one at its joint, and more of them near it."""
    if count == 2:
        return np.array([top, bottom])
    along = np.linspace(-1, 1, count)
    return joint + np.abs(along) ** 1.25 * np.where(along < 0, top - joint, bottom - joint)


def _limb(
    cloth: Outline, skin: Outline, heights: np.ndarray, hem: float, segments: int, detail: Detail
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Rings that follow the cloth to its hem and the skin below; with each, whether it is cloth, its
    distance from the hem, and its shade. Their number does not depend on where the hem is."""
    if not detail.hems:  # one colour a limb: a short sleeve counts as bare, shorts count as trousers
        clothed = np.full(len(heights), hem < heights.mean() + 0.1 or heights[-1] == 0)
        return cloth.rings(heights, segments), clothed, np.ones(len(heights)), np.ones(len(heights))
    # Doubled rings keep the hem's edge sharp where it can be seen.
    doubled = [hem] * detail.near
    covered = np.r_[heights[heights > hem], [hem + 1e-4], doubled]
    bare = np.r_[doubled, [hem - 1e-4], heights[heights <= hem]]
    rings = np.concatenate([cloth.rings(covered, segments), skin.rings(bare, segments)])
    z = rings[:, 0, 2]
    shade = np.where((z <= hem) & (z > hem - 0.01), _SHADE_UNDER_HEM if detail.near else 0.9, 1)
    return rings, np.arange(len(rings)) < len(covered), np.abs(z - hem), shade
