import gzip
import json
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from tests.lab import QUESTIONNAIRE, replay_step
from tests.rigs.monado import ISOLATED, can_run
from tests.sessions import pulse_block, store_session
from vrreplay.records import schema
from vrreplay.records.databases import local_engine


def test_the_dictionary_explains_every_column_and_participants_can_be_picked(lab, command):
    for participant in ("Zoë", "=2+2", "P03"):
        store_session(lab.data, participant, seconds=60)
    command("export", "--out", "out", "--participant", "Zoë", "--participant", "=2+2")
    assert [row["participant"] for row in lab.table("out/sessions.csv")] == ["Zoë", "'=2+2"]
    columns = {
        (path.name, column)
        for path in (lab.folder / "out").iterdir()
        for column in path.read_text(encoding="utf-8-sig").splitlines()[0].split(",")
        if path.stem != "dictionary"
    }
    assert {(row["file"], row["column"]) for row in lab.table("out/dictionary.csv") if row["meaning"]} == columns
    assert all(float(row["sent_s"]) >= float(row["time_s"]) for row in lab.table("out/markers.csv"))
    assert "--overwrite" in command("export", "--out", "out", code=2).err
    assert "no session of 'P09'" in command("export", "--out", "other", "--participant", "P09", code=2).err


def test_memory_does_not_grow_with_the_poses(lab, command):
    pose = dict.fromkeys(("time_ns", "attempt", "replay_time_s", "x", "y", "z", "qx", "qy", "qz", "qw"), 1)
    peaks = []
    for count in (1, 12_000, 36_000):
        session, _ = store_session(lab.data, f"P{count}", seconds=60)
        with (engine := local_engine(lab.data)).begin() as connection:
            rows = [pose | {"session": session, "seq": seq, "step": "walk"} for seq in range(1, count + 1)]
            connection.execute(schema.poses.insert(), rows)
        engine.dispose()
        tracemalloc.start()
        command("export", "--out", "out", "--overwrite")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert len(lab.table("out/poses.csv")) == 48_001 and peaks[2] < 1.5 * peaks[1]


def test_bids_passes_the_official_validator(lab, undrawn, command):
    if not can_run():
        pytest.skip("The validator is run only inside a network namespace")
    lab.protocol(QUESTIONNAIRE, replay_step(), head='groups = ["a", "b"]')
    lab.run_session(participant="Zoë_1")
    line = pulse_block(np.array(store_session(lab.data, seconds=120)[1])[:, 0] + 3, 130).channels[0].values
    lab.write("r_1000hz.csv", "GSR [µS],Trigger\n" + "".join(f"4,{value:.3f}\n" for value in line))
    command("physio", "align", "r_1000hz.csv", "--participant", "P01")
    command("export", "--format", "bids", "--out", "bids")
    command("export", "--format", "bids", "--out", "bids", "--overwrite")

    validator = [*ISOLATED, Path(sys.executable).with_name("bids-validator-deno"), "--json", lab.folder / "bids"]
    report = json.loads(subprocess.run(validator, capture_output=True, timeout=120).stdout)
    assert [issue for issue in report["issues"]["issues"] if issue["severity"] == "error"] == []
    assert {"beh", "motion"} <= set(report["summary"]["dataTypes"]) and len(report["summary"]["subjects"]) == 2
    (physio,) = (lab.folder / "bids").rglob("*_physio.json")
    assert json.loads(physio.read_text(encoding="utf-8"))["StartTime"] == pytest.approx(-3, abs=0.001)
    assert gzip.decompress(physio.with_suffix(".tsv.gz").read_bytes()).count(b"\n") == len(line)
    (motion,) = (lab.folder / "bids").rglob("*_motion.tsv")
    assert np.loadtxt(motion)[:, 1] == pytest.approx([pose["y"] for pose in lab.rows("poses")], abs=1e-5)
    assert lab.rows("answers")[0]["value"] in (lab.folder / "bids/phenotype/mood.tsv").read_text(encoding="utf-8")


def test_bids_never_removes_what_it_did_not_write(lab, command):
    store_session(lab.data, seconds=60)
    command("export", "--format", "bids", "--out", "bids")
    added = lab.write("bids/sub-P01/ses-1/notes.txt", "mine")
    command("export", "--format", "bids", "--out", "bids", "--overwrite")
    assert added.exists()
    lab.write("bids/README", "Another lab's data")
    assert "did not write" in command("export", "--format", "bids", "--out", "bids", "--overwrite", code=2).err
