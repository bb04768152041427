"""The experimenter's keys in the terminal, read without waiting for Enter."""

import codecs
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from vrreplay.session.orders import LONGEST_NOTE, Desk, Order, Verb

HELP = "Keys: Esc stop at once, Enter go on, P pause, R repeat, B back, S skip, N note, Q end the session."
ESCAPE = "\x1b"
_VERBS: dict[str, Verb] = {ESCAPE: "stop", "\n": "continue", "p": "pause", "r": "repeat", "b": "back", "s": "skip"}


def _typed() -> Iterator[str]:
    if sys.platform == "win32":
        import msvcrt

        while key := msvcrt.getwch():
            if key in "\0\xe0" and msvcrt.kbhit():  # the first half of an arrow or function key
                msvcrt.getwch()
            else:
                yield key
    decoder = codecs.getincrementaldecoder("utf-8")("ignore")
    while chunk := decoder.decode(os.read(sys.stdin.fileno(), 256)):
        if not chunk.startswith((f"{ESCAPE}[", f"{ESCAPE}O")):  # an arrow or function key
            yield from chunk


def _say(text: str) -> None:
    print(text, end="", file=sys.stderr, flush=True)


def _read_note(keys: Iterator[str]) -> Order:
    _say("Note: ")
    note = ""
    for key in keys:
        if key in ("\n", ESCAPE):  # stopping must work even halfway through a note
            _say("\n")
            return Order("stop") if key == ESCAPE else Order("note", note.strip())
        if key in "\b\x7f":
            _say("\b \b" * bool(note))
            note = note[:-1]
        elif key.isprintable() and len(note) < LONGEST_NOTE:
            _say(key)
            note += key
    return Order("note", note.strip())


def _listen(desk: Desk) -> None:
    keys = (key.replace("\r", "\n") for key in _typed())
    with suppress(OSError, ValueError):
        for key in keys:
            if key.lower() == "n":
                desk.orders.put(_read_note(keys))
            elif key.lower() == "q":
                _say("End the session? Y ends it; any other key does not.\n")
                if (answer := next(keys, "").lower()) in ("y", ESCAPE):
                    desk.orders.put(Order("end" if answer == "y" else "stop"))
            elif key == "\x03":  # on Windows, Ctrl-C arrives as a key while one is awaited
                desk.orders.put(Order("end"))
            elif key.lower() in _VERBS:
                desk.orders.put(Order(_VERBS[key.lower()]))


@contextmanager
def terminal_desk() -> Iterator[Desk]:
    """Ctrl-C ends the session in good order, as Q does."""
    desk = Desk(attended=bool(sys.stdin and sys.stdin.isatty()))
    with ExitStack() as stack:
        stack.callback(
            signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, lambda *_: desk.orders.put(Order("end")))
        )
        if desk.attended and sys.platform != "win32":
            import termios
            import tty

            stack.callback(termios.tcsetattr, sys.stdin, termios.TCSADRAIN, termios.tcgetattr(sys.stdin))
            tty.setcbreak(sys.stdin)
        if desk.attended:
            _say(f"{HELP}\n")
            threading.Thread(target=_listen, args=(desk,), daemon=True).start()
        yield desk
