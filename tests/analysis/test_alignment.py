import json
from datetime import UTC, timedelta
from pathlib import Path

import numpy as np
import pytest

from tests.sessions import START, pulse_block, store_session
from vrreplay.analysis.aligning import align_participant
from vrreplay.errors import InputError
from vrreplay.physio.recording import Block, Channel, Comment, Recording
from vrreplay.records.catalogue import list_sessions, require_sessions
from vrreplay.records.databases import open_records


def aligned(data, *blocks, participant="P01"):
    with open_records(data, None) as connection:
        recording = Recording(Path("made-up"), "CSV", list(blocks))
        entries = require_sessions(participant, list_sessions(connection, data))
        return align_participant(connection, entries, recording, None, by_start_time=False)


def worst_ms(alignment, truth, block=1):
    events = [event for event in alignment.events if event["block"] == block]
    return 1000 * max(abs(event["recording_time_s"] - truth(event["time_s"])) for event in events)


def sent(data, **settings):
    return np.array(store_session(data, **settings)[1])[:, 0]


@pytest.mark.parametrize(("seed", "offset_s", "ppm"), [(1, 12.3456, 100), (2, -700.2, -100), (3, 95.0, 100)])
def test_an_hour_with_drift_and_lost_and_stray_pulses_lands_within_a_millisecond(tmp_path, seed, offset_s, ppm):
    def truth(time_s):
        return offset_s + time_s * (1 + ppm / 1e6)

    rng, times_s = np.random.default_rng(seed), truth(sent(tmp_path, seed=seed))
    seen_s = [*times_s[rng.random(len(times_s)) > 0.1], *rng.uniform(0, 3600, 30)]
    alignment = aligned(tmp_path, pulse_block(seen_s, 3700))
    assert worst_ms(alignment, truth) < 1
    assert alignment.summary()["drift_ppm"] == pytest.approx(ppm, abs=0.5)
    assert [event["block"] is None for event in alignment.events] == [truth(e["time_s"]) < 0 for e in alignment.events]


def test_a_restarted_recording_is_fitted_block_by_block(tmp_path):
    times_s = sent(tmp_path, seconds=1200)
    blocks = pulse_block([], 20), pulse_block(times_s + 4, 500), pulse_block(times_s - 640, 600)
    alignment = aligned(tmp_path, *blocks)
    assert worst_ms(alignment, lambda s: s + 4, block=2) < 1 and worst_ms(alignment, lambda s: s - 640, block=3) < 1
    assert [e["block"] is None for e in alignment.events] == [496 < e["time_s"] < 640 for e in alignment.events]


def test_a_session_resumed_after_a_reboot_gets_a_second_fit(tmp_path):
    def truth(time_s):
        return time_s + 10 + 0.8 * (time_s > 600)  # the wall clock bridged the reboot, and it was wrong

    alignment = aligned(tmp_path, pulse_block(truth(sent(tmp_path, seconds=1200, reboot_s=600)), 1250))
    assert worst_ms(alignment, truth) < 1 and all(event["block"] for event in alignment.events)


def test_trigger_codes_align_without_sync_pulses(tmp_path):
    times_s, codes, _ = np.array(store_session(tmp_path, seconds=600, sync_s=[])[1]).T
    assert worst_ms(aligned(tmp_path, pulse_block(times_s + 2, 620, heights=codes)), lambda s: s + 2) < 1
    comments = [Comment(time_s + 7, f"S {code:3.0f}") for time_s, code in zip(times_s, codes, strict=True)]
    assert worst_ms(aligned(tmp_path, Block([Channel("EDA", "", 1, np.ones(620))], comments)), lambda s: s + 7) < 1


def test_labelled_comments_align_only_their_own_session(tmp_path):
    session, markers = store_session(tmp_path, seconds=600, output="labchart")
    store_session(tmp_path, "P02", seconds=600, output="labchart")
    comments = [Comment(time_s + 7, f"vr-{session[:6]}-{number} sync") for time_s, _, number in markers[::2]]
    block = Block([Channel("EDA", "", 1, np.ones(620))], comments)
    assert worst_ms(aligned(tmp_path, block), lambda s: s + 7) < 0.01
    with pytest.raises(InputError, match="this participant's"):
        aligned(tmp_path, block, participant="P02")


@pytest.mark.parametrize("seed", range(1, 4))
def test_the_wrong_participants_pulses_are_refused(tmp_path, seed):
    store_session(tmp_path, seconds=900)
    with pytest.raises(InputError, match="this participant's"):
        aligned(tmp_path, pulse_block(sent(tmp_path, participant="P02", seconds=900, seed=seed) + 5, 920))


def test_regular_pulses_are_ambiguous(tmp_path):
    store_session(tmp_path, seconds=900, sync_s=np.arange(5, 900, 5.0))
    with pytest.raises(InputError, match="more than one way"):
        aligned(tmp_path, pulse_block(np.arange(1, 100, 5.0), 100))


def test_without_markers_the_start_time_is_used_with_a_warning(tmp_path, caplog):
    store_session(tmp_path, seconds=600, output=None)
    start = START.replace(tzinfo=UTC) - timedelta(seconds=30)
    alignment = aligned(tmp_path, Block([Channel("EDA", "", 1, np.ones(700))], [], start))
    assert worst_ms(alignment, lambda s: s + 30) < 0.01 and "about a second" in caplog.text
    with pytest.raises(InputError, match="time zones"):
        aligned(tmp_path, Block([Channel("EDA", "", 1, np.ones(700))], [], start + timedelta(hours=2)))


def test_align_stores_the_fit_and_writes_files_for_ledalab_and_labchart(lab, command):
    line = pulse_block(sent(lab.data, seconds=120) + 3, 130).channels[0].values
    lab.write("r.csv", "time,GSR [mS],Trigger\n" + "".join(f"{n / 1000},0.004,{v:.3f}\n" for n, v in enumerate(line)))
    arguments = ("physio", "align", "r.csv", "--participant", "P01", "--out", "out")
    assert json.loads(command(*arguments, "--json").out)["offset_s"] == pytest.approx(3, abs=0.001)
    assert [row["offset_s"] for row in lab.rows("alignments")] == [pytest.approx(3, abs=0.001)]
    times_s = [row["time_ns"] / 1e9 + 3 for row in lab.rows("events")]
    assert [float(row["recording_time_s"]) for row in lab.table("out/events.csv")] == pytest.approx(times_s, abs=0.001)
    assert [float(row["time_s"]) for row in lab.table("out/labchart-comments.csv")] == pytest.approx(times_s, abs=0.001)
    data = np.loadtxt(lab.folder / "out/ledalab-data-1.txt")
    assert data[:, 1] == pytest.approx(4) and data[data[:, 2] > 0, 0] == pytest.approx(times_s, abs=0.101)
    events = np.loadtxt(lab.folder / "out/ledalab-events-1.txt", skiprows=1, usecols=(0, 1))
    assert events[:, 0] + 0.0495 == pytest.approx(times_s, abs=0.001) and (lab.folder / "out/residuals.png").exists()
    assert "--overwrite" in command(*arguments, code=2).err
