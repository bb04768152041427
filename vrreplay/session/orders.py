"""What the experimenter can ask of a running session, from any thread."""

import queue
from dataclasses import dataclass, field
from typing import Literal

from vrreplay.session.board import Board

Verb = Literal["continue", "pause", "stop", "repeat", "back", "skip", "note", "end"]
LONGEST_NOTE = 2000


@dataclass(frozen=True)
class Order:
    verb: Verb
    text: str = ""


@dataclass
class Desk:
    """Where orders arrive. If nobody attends it, a session that needs a decision ends instead of waiting."""

    attended: bool = False
    orders: queue.SimpleQueue[Order] = field(default_factory=queue.SimpleQueue)
    board: Board = field(default_factory=Board)

    def next_order(self) -> Order | None:
        return None if self.orders.empty() else self.orders.get()
