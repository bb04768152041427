"""A virtual screen with a mouse and a keyboard."""

import os
import subprocess

import numpy as np
from PIL import ImageGrab

from tests.rigs.waiting import wait_for


class Screen:
    def __init__(self, size="1280x720"):
        command = ["Xvfb", "-displayfd", "1", "-screen", "0", f"{size}x24", "-nolisten", "tcp", "-noreset"]
        self._server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        self.name = f":{self._server.stdout.readline().strip()}"

    def xdotool(self, *arguments):
        command = ["xdotool", *map(str, arguments)]
        return subprocess.run(command, env=os.environ | {"DISPLAY": self.name}, capture_output=True, text=True).stdout

    def window(self):
        return wait_for(lambda: self.xdotool("search", "--name", "^vrreplay").split(), "the window")[0]

    def press(self, *keys):
        self.xdotool("windowfocus", "--sync", self.window(), "key", *keys)

    def click(self, x, y):
        self.xdotool("mousemove", "--window", self.window(), round(x), round(y), "sleep", 0.1, "click", 1)

    def pixels(self):
        return np.asarray(ImageGrab.grab(xdisplay=self.name).convert("RGB")).astype(int)

    def close(self):
        self._server.terminate()
        self._server.communicate()
