"""The parts that keep MakeHuman's own mesh: head, eyes and hands."""

import fast_simplification
import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from vrreplay.avatars import skeleton as sk
from vrreplay.avatars.body import Body, build_body, neckline_drop
from vrreplay.avatars.detail import LEVELS, Detail
from vrreplay.avatars.hair import inside_hairline, skull_centre
from vrreplay.avatars.makehuman import MakeHuman
from vrreplay.avatars.people import Person
from vrreplay.avatars.pieces import Material, Piece, blended, rigid, smoothstep, vertex_normals

# Degrees by which each joint of a relaxed finger points in towards the palm.
_CURL = {"index": (12, 32, 46), "middle": (17, 44, 60), "ring": (22, 52, 70), "pinky": (26, 58, 78)}
_THUMB = ((-0.45, 0.5, -0.75), (-0.3, 0.2, -0.93), (-0.35, -0.05, -0.93))
_BLINK = {f"expression/units/caucasian/eye-{side}-closure": 0.92 for side in ("left", "right")}


def _simplified(points: np.ndarray, triangles: np.ndarray, count: int) -> np.ndarray:
    """Fewer triangles over a subset of the same vertices, so that morphs and weights carry over."""
    if count >= len(triangles):
        return triangles
    used, local = np.unique(triangles, return_inverse=True)
    moved, fewer = fast_simplification.simplify(points[used], local.reshape(-1, 3), target_count=count, agg=4)
    fewer = used[KDTree(points[used]).query(moved)[1]][fewer]
    return fewer[(fewer != np.roll(fewer, 1, axis=1)).all(axis=1)]


def _openness(points: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    """A stand-in for ambient occlusion: hollows are where the surface lies below its smoothed self."""
    edges = triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2).T
    links = sparse.coo_array((np.ones(edges.shape[1]), tuple(edges)), (len(points),) * 2) + sparse.eye_array(
        len(points)
    )
    average = sparse.diags_array(1 / links.sum(axis=1)) @ links
    smooth = points
    for _ in range(24):
        smooth = average @ smooth
    depth = ((smooth - points) * vertex_normals(points, triangles)).sum(axis=1)
    return average @ (1 - 0.5 * smoothstep(0, 0.006, depth))


def _relaxed_hand(human: MakeHuman, body: Body) -> np.ndarray:
    """All points, with the right hand hanging palm inwards, as offsets from its wrist."""
    points = body.points.copy()
    wrist, index, middle, pinky = (human.joint(points, f"{b}_r") for b in ("hand", "index_01", "middle_01", "pinky_01"))
    upright = Rotation.align_vectors([(0, 0, -1), (0, 1, 0)], [middle - wrist, index - pinky], weights=[np.inf, 1])[0]
    twist = Rotation.from_rotvec(upright.as_rotvec() * (0, 0, 1))
    points = twist.apply(points - wrist)
    human.turn(points, "hand_r", upright * twist.inv())
    for finger, angles in _CURL.items():
        for joint, angle in enumerate(np.radians(angles), start=1):
            human.aim(points, f"{finger}_0{joint}_r", (-np.sin(angle), 0, -np.cos(angle)))
    for joint, direction in enumerate(_THUMB, start=1):
        human.aim(points, f"thumb_0{joint}_r", direction)
    return points


class Skin:
    """Topology and painting worked out once on a model person, then fitted to each body."""

    def __init__(self, human: MakeHuman, model: Person) -> None:
        self._model = body = build_body(human, model)
        points, triangles = body.points, human.triangles("body")
        on_neck = (points[:, 2] > body.neck[2] - 0.075) & (np.abs(points[:, 0]) < 0.085)
        in_mouth = human.mask("inside-mouth") > 0.5
        self._head = triangles[on_neck[triangles].all(axis=1) & ~in_mouth[triangles].all(axis=1)]
        self._eyes = np.vstack([human.triangles(f"helper-{side}-eye") for side in "lr"])
        self.scalp = np.setdiff1d(self._head, np.flatnonzero((human.mask("ears") > 0.1) | in_mouth))
        self._turns_with_head = smoothstep(0, 1, human.weight("head") * 0.6 + human.weight("neck_01") * 0.4)
        self._neck = np.intersect1d(self._head, np.flatnonzero(human.weight("head") < 0.5))
        self._hand_points = _relaxed_hand(human, body)
        on_hand = (human.weight("lowerarm_r") > 0.5) & (self._hand_points[:, 2] < 0.025)
        hand = triangles[on_hand[triangles].all(axis=1)]
        self._hand_normals = vertex_normals(self._hand_points, triangles)
        self._shade = _openness(points, triangles) * np.where(in_mouth, 0.3, 1)
        under_chin = smoothstep(-0.09, -0.13, points[:, 2] - body.eye[2]) * (1 - self._turns_with_head**4)
        self._shade *= np.where(on_neck, 1 - 0.1 * under_chin, 1)
        scalp = np.where(human.mask("ears") > 0.3, -0.3, inside_hairline(points - skull_centre(body)))
        from_eye = (np.abs(points[:, 0]) - body.eye[0], *(points - body.eye).T[1:])
        self._paint = np.column_stack([*from_eye, human.mask("lips"), human.morphed(_BLINK) - human.base, scalp])
        self._triangles = {
            detail: (
                _simplified(points, self._head, detail.head),
                _simplified(points, self._eyes, detail.eyes) if detail.eyes else self._eyes[:0],
                _simplified(self._hand_points, hand, detail.hand) if detail.hand else hand[:0],
            )
            for detail in LEVELS
            if detail.head
        }

    def normals(self, body: Body) -> np.ndarray:
        return vertex_normals(body.points, np.vstack([self._head, self._eyes]))

    def pieces(self, body: Body, normals: np.ndarray, collar: float, detail: Detail) -> list[Piece]:
        head, eyes, hand = self._triangles[detail]
        on_head = blended(rigid(sk.CHEST), sk.HEAD, self._turns_with_head)
        length = (body.joint(sk.FOREARM) - body.wrist)[2] / (self._model.joint(sk.FOREARM) - self._model.wrist)[2]
        girth = body.arm.reach[-1].mean() / self._model.arm.reach[-1].mean()
        hand_points = body.wrist + self._hand_points * (girth, girth, (length + girth) / 2)
        right = self._piece(hand, hand_points, self._hand_normals, Material.SKIN, rigid(sk.FOREARM + sk.RIGHT))
        return [
            self._piece(head, self._tucked_in(body, collar), normals, Material.FACE, on_head),
            self._piece(eyes, body.points, normals, Material.EYE, rigid(sk.HEAD)),
            right,
            right.mirrored(),
        ]

    def _tucked_in(self, body: Body, collar: float) -> np.ndarray:
        """The points, with the neck drawn in below the collar so that no skin shows through the cloth."""
        points, neck = body.points.copy(), body.points[self._neck]
        hidden = smoothstep(-0.004, 0.016, collar - neckline_drop(neck, body.neck, body.size) - neck[:, 2])
        points[self._neck, :2] += 0.45 * hidden[:, None] * (body.neck[:2] - neck[:, :2])
        return points

    def _piece(
        self, triangles: np.ndarray, points: np.ndarray, normals: np.ndarray, material: Material, weights: np.ndarray
    ) -> Piece:
        used, local = np.unique(triangles, return_inverse=True)
        return Piece(
            triangles=local.reshape(-1, 3),
            points=points[used],
            normals=normals[used],
            material=np.full(len(used), material),
            weights=np.broadcast_to(weights, (len(points), sk.BONES))[used],
            shade=self._shade[used],
            hem_distance=np.ones(len(used)),
            paint=self._paint[used],
        )
