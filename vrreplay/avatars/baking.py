"""Making the pool: every person, at every level of detail, as arrays that a shader reads."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from vrreplay.avatars.accessories import accessory_pieces
from vrreplay.avatars.body import build_body
from vrreplay.avatars.clothes import Wardrobe
from vrreplay.avatars.detail import BONE_RADIX, LEVELS
from vrreplay.avatars.hair import Skull, far_head, hair_pieces
from vrreplay.avatars.makehuman import MakeHuman
from vrreplay.avatars.people import CALM_FACE, Person, body_targets, everyone
from vrreplay.avatars.pieces import Piece, joined
from vrreplay.avatars.skin import Skin
from vrreplay.progress import progress


def _model(person: Person) -> Person:
    """An average young adult, on whom faces are painted and meshes simplified."""
    halves = (body_targets(sex, {"young": 0.5}, np.full(3, 1 / 3), 0) for sex in ("male", "female"))
    return replace(person, height=1.72, targets=next(halves) | next(halves) | CALM_FACE)


def _meshes(wardrobe: Wardrobe, skin: Skin) -> list[Piece]:
    body, person = wardrobe.body, wardrobe.person
    skull, normals = Skull(body, skin.scalp), skin.normals(body)
    meshes = []
    for detail in LEVELS:
        if detail.head:
            pieces = skin.pieces(body, normals, wardrobe.collar, detail) + hair_pieces(body, skull, person, detail)
            pieces += accessory_pieces(wardrobe, skull, detail)
        else:
            pieces = [far_head(body, skull, person, detail)]
        meshes.append(joined(pieces + wardrobe.pieces(detail)))
    return meshes


def _texels(mesh: Piece) -> np.ndarray:
    """Three texels a vertex: point and material; normal and shade; three bones, two weights, hem distance."""
    bones = np.argsort(-mesh.weights, axis=1)[:, :3]
    weights = np.take_along_axis(mesh.weights, bones, axis=1)
    weights /= weights.sum(axis=1, keepdims=True)
    packed = bones @ BONE_RADIX ** np.arange(3)
    columns = [mesh.points, mesh.material, mesh.normals, mesh.shade, packed, weights[:, 1:], mesh.hem_distance]
    return np.column_stack(columns).astype(np.float32)


def _looks(wardrobe: Wardrobe) -> np.ndarray:
    """Four texels a person, as crowd.vert reads them."""
    person = wardrobe.person
    skin, hair, iris = ((colour / 255) ** 2.2 for colour in (person.skin, person.hair_colour, person.iris))
    cut = (wardrobe.collar, wardrobe.hem, person.top, person.backpack)
    return np.array(
        [(*skin, person.beard), (*hair, {"bald": 0, "curly": 2}.get(person.hair, 1)), (*iris, person.kind), cut],
        np.float32,
    )


def bake(wheel: Path) -> dict[str, np.ndarray]:
    human, people = MakeHuman(wheel), everyone()
    skin = Skin(human, _model(people[0]))
    skeletons, looks, shapes = [], [], []
    with progress("Dressing the crowd (once)", len(people)) as report:
        for person in people:
            wardrobe = Wardrobe(build_body(human, person), person)
            meshes = _meshes(wardrobe, skin)
            skeletons.append(wardrobe.body.skeleton)
            looks.append(_looks(wardrobe))
            shapes.append([_texels(mesh) for mesh in meshes])
            report(len(shapes))
    arrays = {"kinds": np.array([p.kind for p in people]), "skeletons": np.array(skeletons), "looks": np.array(looks)}
    for level, mesh in enumerate(meshes):
        arrays[f"triangles{level}"] = mesh.triangles.astype(np.uint16)
        arrays[f"paint{level}"] = mesh.paint.astype(np.float32)
        arrays[f"shapes{level}"] = np.array([levels[level] for levels in shapes])
    return arrays
