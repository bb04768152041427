"""What a panel needs of the thing it shows."""

from typing import Protocol

from vrreplay.presenter.forms.page import Page


class Form(Protocol):
    done: bool

    def page(self) -> Page:
        """The page as it should look now."""

    def tick(self, time_ns: int, elapsed_s: float) -> bool:
        """Told the time of each frame, before any input. True if the page has changed."""

    def type(self, key: str) -> bool:
        """True if the key changed the page."""

    def wish(self) -> str:
        """The key of the button that the autopilot should press next."""
