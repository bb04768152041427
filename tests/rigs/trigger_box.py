"""A pseudo-terminal that stands for a trigger box, and notes when each byte arrives."""

import os
import select
import threading
import time
import tty


class TriggerBox:
    def __init__(self, port):
        """`port` is made a link to the terminal, so that it keeps its name when plugged in again."""
        self.port, self.received = port, []
        self.plug()

    def plug(self):
        self._ends, self._plugged = os.openpty(), True
        tty.setraw(self._ends[1])
        self.port.symlink_to(os.ttyname(self._ends[1]))
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def _listen(self):
        while (ready := select.select(self._ends[:1], [], [], 0.05)[0]) or self._plugged:
            if ready:
                now_ns = time.perf_counter_ns()
                self.received += [(now_ns, byte) for byte in os.read(self._ends[0], 1024)]

    @property
    def data(self):
        return bytes(byte for _, byte in self.received)

    def close(self):
        if self._plugged:
            self._plugged = False
            self._thread.join()
            self.port.unlink()
            for end in self._ends:
                os.close(end)
