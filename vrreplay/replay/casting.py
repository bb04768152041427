"""Which person plays which agent. It depends on the agent's id and the seed, and on nothing else."""

import hashlib
from typing import NamedTuple

import numpy as np

from vrreplay.avatars import skeleton as sk
from vrreplay.avatars.people import Kind
from vrreplay.avatars.pool import Pool
from vrreplay.study.steps import Mix

HEIGHT_SPREAD = 0.035


class Cast(NamedTuple):
    """One value an agent. `temperament`, `outfit` and `lot` are spread evenly from 0 to 1."""

    person: np.ndarray
    scale: np.ndarray
    temperament: np.ndarray
    outfit: np.ndarray
    lot: np.ndarray
    """An agent is shown when a replay shows a greater share of the crowd than this."""

    def hip_heights(self, pool: Pool) -> np.ndarray:
        return pool.skeletons[self.person, sk.THIGH, 2] * self.scale


def cast_agents(ids: np.ndarray, seed: int, mix: Mix, pool: Pool) -> Cast:
    """An agent with an empty id is a police officer."""
    digests = b"".join(hashlib.blake2b(f"{seed} {label}".encode(), digest_size=20).digest() for label in ids.tolist())
    person, scale, temperament, outfit, lot = np.frombuffer(digests, "<u4").reshape(-1, 5).T / 2**32
    shares = {Kind.MAN: mix.men, Kind.WOMAN: mix.women, Kind.CHILD: mix.children, Kind.OFFICER: 0}
    chances = np.cumsum([shares[kind] / np.count_nonzero(pool.kinds == kind) for kind in pool.kinds])
    chosen = np.searchsorted(chances, person * chances[-1], side="right")
    cast = Cast(chosen, 1 + HEIGHT_SPREAD * (2 * scale - 1), temperament.copy(), outfit.copy(), lot.copy())
    if len(officers := np.flatnonzero(ids.astype(str) == "")):
        cast.person[officers] = np.resize(np.flatnonzero(pool.kinds == Kind.OFFICER).repeat(2), len(officers))
        cast.temperament[officers], cast.lot[officers] = np.arange(len(officers)) * 0.618034 % 1, 0
    return cast
