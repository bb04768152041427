"""Reading an hour of three channels at 1000 Hz as LabChart text, beside pandas on the bare numbers."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from vrreplay.physio.reading import read_recording

HEADER = "Interval=\t0,001 s\nChannelTitle=\tGSR\tECG\tSync\nRange=\t40,00 µS\t2,000 mV\t10,000 V\n"


def main() -> None:
    minute = ["\t".join(f"{value:.7g}" for value in row) for row in np.random.default_rng(0).normal(size=(60_000, 3))]
    rows = (f"{n / 1000}\t{minute[n % 60_000]}" + "\t#* marker" * (n % 10_000 == 9) for n in range(3_600_000))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "hour.txt"
        path.write_text(HEADER + "\n".join(rows).replace(".", ","), encoding="cp1252", newline="\r\n")
        readers = {
            "vrreplay": lambda: read_recording(path),
            "pandas": lambda: pd.read_csv(path, sep="\t", decimal=",", skiprows=3, usecols=range(4), encoding="cp1252"),
        }
        for name, read in readers.items():
            began = time.perf_counter()
            read()
            print(f"{name}: {time.perf_counter() - began:.1f} s for {path.stat().st_size / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
