"""Seconds from typing `vrreplay demo` until its first page can be read on a virtual screen.

Cold is with an empty cache, so it includes fetching the avatar data. The peer is Panda3D showing one word.
"""

import os
import signal
import subprocess
import sys
import tempfile
import time

from tests.rigs.xvfb import Screen

BARE_PANDA = (
    "from direct.showbase.ShowBase import ShowBase; from direct.gui.OnscreenText import OnscreenText;"
    "base = ShowBase(); base.setBackgroundColor(0, 0, 0); OnscreenText('Welcome', fg=(1, 1, 1, 1)); base.run()"
)


def seconds_until_text(command: list[str], folder: str) -> float:
    screen = Screen()
    environment = os.environ | {"DISPLAY": screen.name, "VRREPLAY_CACHE": f"{folder}/cache"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    quiet = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    began = time.perf_counter()
    with subprocess.Popen([sys.executable, *command], cwd=folder, env=environment, **quiet) as program:
        while screen.pixels().max() < 200:
            if program.poll() is not None:
                sys.exit(f"{command} ended without showing anything.")
            time.sleep(0.2)
        seconds = time.perf_counter() - began
        program.send_signal(signal.SIGINT)
    screen.close()
    return seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name in ("cold", "warm", "warm", "warm"):
            print(f"vrreplay demo, {name}: {seconds_until_text(['-m', 'vrreplay', 'demo'], folder):.1f} s")
        print(f"Panda3D alone: {seconds_until_text(['-c', BARE_PANDA], folder):.1f} s")


if __name__ == "__main__":
    main()
