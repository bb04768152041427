"""What a process asks of the operating system."""

import contextlib
import ctypes
import logging
import multiprocessing
import os
import signal
import sys
import threading

_HIGH_PRIORITY_CLASS = 0x80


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


def ask_for_priority() -> None:
    """For this thread and those it starts, where the system allows it."""
    if sys.platform == "win32":
        kernel = ctypes.windll.kernel32
        kernel.SetPriorityClass(ctypes.c_void_p(-1), _HIGH_PRIORITY_CLASS)  # -1 is this process
    else:
        with contextlib.suppress(PermissionError):
            os.nice(-15)


def release_freed_memory() -> None:
    """glibc keeps freed pages, and over a long session more and more of them lie scattered among used ones."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
