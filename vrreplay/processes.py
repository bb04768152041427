"""What every child process does first."""

import logging
import multiprocessing
import os
import signal
import threading


def become_child() -> None:
    """Leave Ctrl-C and messages to the parent, and die with it, so that no orphan is ever left."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.disable(logging.WARNING)
    threading.Thread(target=_die_with_parent, daemon=True).start()


def _die_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
