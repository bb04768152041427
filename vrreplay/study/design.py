"""Who gets which group, and the steps in which order."""

import random
from collections import Counter
from collections.abc import Iterator

from vrreplay.study.protocol import Block, Entry, Protocol
from vrreplay.study.steps import Step


def allocate(protocol: Protocol, so_far: Counter[str | None], station: str) -> str:
    """Block randomisation: a seeded draw among the places still free in the current block. Going by the
    counts, and not by a list, lets the groups even out again after a withdrawal or a group set by hand."""
    counts = [so_far[group] for group in protocol.groups]
    block_end = (min(counts) // protocol.group_block + 1) * protocol.group_block
    rng = random.Random(f"{protocol.seed} {protocol.name} {station} {sum(counts)}")
    return rng.choices(protocol.groups, [max(block_end - count, 0) for count in counts])[0]


def latin_row(size: int, row: int) -> list[int]:
    """A row of Williams' (1949) square, in which everything follows everything else equally often.
    An odd size takes twice as many rows, the second half mirrored."""
    first = [(place + 1) // 2 if place % 2 else -(place // 2) for place in range(size)]
    order = [(entry + row) % size for entry in first]
    return order[::-1] if size % 2 and row // size % 2 else order


def in_order(protocol: Protocol, group: str | None, seed: int, row: int) -> list[Step]:
    """One participant's steps. `row` counts those before them in their group. Repeats are called name#2 on."""
    rng, seen = random.Random(seed), Counter[str]()

    def unfold(entries: list[Entry], order: str, row: int) -> Iterator[Step]:
        entries = [entry for entry in entries if entry.groups is None or group in entry.groups]
        if order == "shuffled":
            rng.shuffle(entries)
        for index in latin_row(len(entries), row) if order == "latin" and entries else range(len(entries)):
            entry = entries[index]
            for repeat in range(entry.repeat):
                if isinstance(entry, Block):
                    yield from unfold(entry.steps, entry.order, row + repeat)
                else:
                    seen[entry.name] += 1
                    name = entry.name if seen[entry.name] == 1 else f"{entry.name}#{seen[entry.name]}"
                    yield entry.model_copy(update={"name": name, "repeat": 1})

    return list(unfold(protocol.steps, "fixed", row))
