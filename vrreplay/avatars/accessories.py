"""Caps, glasses, hoods, collars and backpacks."""

import numpy as np

from vrreplay.avatars import skeleton as sk
from vrreplay.avatars.body import Body, neckline_drop
from vrreplay.avatars.clothes import Wardrobe
from vrreplay.avatars.detail import Detail
from vrreplay.avatars.hair import Skull
from vrreplay.avatars.people import Person, Top
from vrreplay.avatars.pieces import Material, Piece, loft, resampled, rigid, smoothstep, tube

_SIDEWAYS, _FORWARD, _UP = np.eye(3)
# Below the shoulder, half width, half depth.
_BACKPACK = [(0.0, 0.06, 0.02), (0.025, 0.105, 0.048), (0.1, 0.128, 0.066), (0.25, 0.136, 0.08),
             (0.36, 0.134, 0.082), (0.39, 0.11, 0.06)]  # fmt: skip


def accessory_pieces(wardrobe: Wardrobe, skull: Skull, detail: Detail) -> list[Piece]:
    body, person, segments = wardrobe.body, wardrobe.person, detail.accessories
    pieces = [piece.only_if(person.cap) for piece in _cap(body, skull, segments)]
    pieces.append(_backpack(wardrobe, segments).only_if(person.backpack))
    if detail.near:
        pieces.append(_collar(wardrobe, person, segments))
        pieces += [piece.only_if(person.glasses) for piece in _glasses(body, skull, segments)]
    return pieces


def _cap(body: Body, skull: Skull, segments: int) -> list[Piece]:
    azimuth = np.linspace(0, 2 * np.pi, segments + segments // 2 + 2, endpoint=False)
    along = np.linspace(0, 1, segments // 4 + 3)[:, None]
    clearance = 0.018 - 0.008 * along + 0.04 / segments
    crown = skull.surface(along * (1.39 - 0.2 * np.cos(azimuth)), azimuth, clearance)
    band = crown[-1]
    reach = body.head_size * 0.075 * smoothstep(0.25, 1, np.cos(azimuth)) ** 0.6
    tip = band + np.outer(reach, _FORWARD) - np.outer(reach * (0.12 + 0.5 * np.sin(azimuth) ** 2), _UP)
    inside = band + 0.15 * (skull.centre - band)
    peak = np.stack([band + 0.004 * _UP, tip, inside])
    return [
        loft(crown, Material.CAP, rigid(sk.HEAD)),
        loft(peak, Material.CAP, rigid(sk.HEAD), shade=np.array([1, 0.9, 0.3])),
    ]


def _glasses(body: Body, skull: Skull, segments: int) -> list[Piece]:
    size, thickness = body.head_size, 0.0016 if segments > 8 else 0.0022
    lens = body.eye + size * np.array([0.002, 0.027, -0.002])
    turn = np.linspace(0, 2 * np.pi, segments + 1)
    across, up = (np.sign(v) * np.abs(v) ** 0.7 for v in (np.cos(turn), np.sin(turn)))
    rim = lens + size * np.column_stack([0.024 * across, -0.004 * across, 0.0165 * up])
    temple, ear = skull.surface(np.array([1.62, 1.64]), np.array([1.05, 1.7]), 0.004)
    hinge = lens + size * np.array([0.024, -0.004, 0.008])
    side = np.array([hinge, (temple[0], hinge[1] - 0.022, hinge[2]), (ear[0], ear[1] + 0.02, hinge[2]), ear])
    bridge = np.array([lens * (0, 1, 1) + (0, 0.006, 0.008), lens + size * np.array([-0.023, 0.004, 0.006])])
    tubes = [tube(rim, thickness, 3, _FORWARD), tube(side, thickness, 3, _UP), tube(bridge, thickness, 3, _UP)]
    right = [loft(rings, Material.FRAME, rigid(sk.HEAD)) for rings in tubes]
    return [*right, *(piece.mirrored() for piece in right)]


def _collar(wardrobe: Wardrobe, person: Person, segments: int) -> Piece:
    """A roll round the neckline: a thin rib, a standing collar, or a hood lying on the back."""
    body = wardrobe.body
    path = wardrobe.neckline(segments + segments // 2)
    path[:, 2] -= neckline_drop(path, body.neck, body.size)
    path = np.vstack([path, path[:1]])
    outward = (path - path[:-1].mean(axis=0)) * (1, 1, 0)
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    behind = smoothstep(1.2, -1, outward[:, 1:2])
    radii = np.full((len(path), 2), 0.0045)
    if person.top == Top.JACKET:
        radii = body.size * np.hstack([0.008 + 0.016 * behind**0.5, 0.007 + 0 * behind])
        path = path + outward * 0.006
    elif person.top == Top.HOODIE:
        radii = body.size * np.hstack([0.012 + 0.05 * behind**2, 0.01 + 0.028 * behind])
        path = path + outward * radii[:, 1:] * 0.9 - _UP * radii[:, :1] * 0.5
    rings = tube(path, radii, segments // 4 + 2, _UP)
    rings[-1] = rings[0]
    return loft(rings, Material.SLEEVE, rigid(sk.CHEST), shade=0.9)


def _backpack(wardrobe: Wardrobe, segments: int) -> Piece:
    body = wardrobe.body
    drop, width, depth = resampled(_BACKPACK, 6 if segments > 4 else 3).T * body.size
    heights = body.joint(sk.UPPER_ARM)[2] - 0.02 - drop
    back = wardrobe.top.rings(heights, 16)[:, 8, 1]
    azimuth = 2 * np.pi * (np.arange(segments) + 0.5) / segments
    across, along = (np.sign(v) * np.abs(v) ** 0.6 for v in (np.sin(azimuth), np.cos(azimuth)))
    x, y = np.outer(width, across), (back - 0.7 * depth)[:, None] + np.outer(depth, along)
    rings = np.dstack([x, y, np.broadcast_to(heights[:, None], x.shape)])
    return loft(rings, Material.BAG, rigid(sk.CHEST), closed=(True, True))
