import json

import numpy as np
import pytest

from vrreplay.errors import InputError
from vrreplay.traces.reading import read_trace
from vrreplay.traces.trace import Hints

CSV = "id,time,x,y\n7,0.0,1.5,-2.25\n7,0.5,2.0,-2.25\n12,0.5,0.25,3.0\n12,1.0,0.25,3.5\n"
PETRACK = """# framerate: 2 fps
# id frame x/cm y/cm z/cm
7 0 150 -225 176
7 1 200 -225 176
12 1 25 300 176
12 2 25 350 176
"""
SAVED_AS = {
    "clean": CSV.encode(),
    "petrack": PETRACK.encode(),
    "petrack from a spreadsheet": PETRACK.replace(" 176", "\t176,5\t").replace("\n", "\r\n").encode("utf-16"),
    "byte-order mark": CSV.encode("utf-8-sig"),
    "utf-16 without a mark": CSV.encode("utf-16-le"),
    "german": ("Versuch in Jülich;;;\n\n" + CSV.replace(",", ";").replace(".", ",") + ";;;\n").encode("cp1252"),
    "old mac, upper case": CSV.upper().replace("\n", "\r").encode(),
    "units row and total": (CSV.replace("y\n", "y\n-,s,m,m\n") + "Total,2,4,2\n").encode(),
    "quoted": "\n\n".join('"' + line.replace(",", '", "') + '"' for line in CSV.splitlines()).encode(),
    "shuffled": b"y,x,t,agent\n3.5,0.25,1,12\n-2.25,2,0.5,7\n3,0.25,0.5,12\n-2.25,1.5,0,7\n-2.25,1.5,0,7\n",
    "units": b"id,time [ms],x (mm),y (mm)\n7,0,1500,-2250\n7,500,2000,-2250\n12,500,250,3000\n12,1000,250,3500",
}


@pytest.mark.parametrize("content", SAVED_AS.values(), ids=SAVED_AS)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, content):
    (tmp_path / "trace.txt").write_bytes(content)
    trace = read_trace(tmp_path / "trace.txt")
    assert trace.ids.tolist() == [7, 12] and trace.offsets.tolist() == [0, 2, 4]
    assert trace.time_s.tolist() == [0, 0.5, 0.5, 1]
    np.testing.assert_allclose(trace.xy, [[1.5, -2.25], [2, -2.25], [0.25, 3], [0.25, 3.5]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "It is empty"),
        (CSV + "12,1.5,0.25\n", "line 6: The value for y is missing"),
        (CSV + "\n# note\n12,1.5,0.25,4,9\n", "line 8: This row has more"),
        (CSV + "12,1.0,9,9\n", "line 6: Agent 12 is in two places at 1 s, here and on line 5"),
        (CSV.replace("x,", "east,"), "No column is named x"),
        (CSV.replace("time", "frame"), "--fps"),
        ("id,time,x,y\n1,0,0,0\n1,1,130,0\n", "--unit cm"),
        ("id;time;x;y\n1;0;1,5;0\n1;1;1.234;0\n1;2;2,5;0\n", "line 3: '1.234' is ambiguous"),
    ],
)
def test_a_malformed_trace_is_refused_with_its_place(tmp_path, content, message):
    (tmp_path / "trace.csv").write_text(content)
    with pytest.raises(InputError) as refusal:
        read_trace(tmp_path / "trace.csv")
    assert message in str(refusal.value) and "trace.csv" in str(refusal.value)


def test_hints_supply_what_a_file_does_not_state(tmp_path):
    (tmp_path / "trace.csv").write_text("id,frame,x,y\n1,0,0,0\n1,16,130,0\n")
    trace = read_trace(tmp_path / "trace.csv", Hints(fps=16, unit="cm"))
    assert (trace.time_s[1], trace.xy[1, 0]) == (1, 1.3)


@pytest.mark.parametrize("name", ["bi_corr_400_b_03", "040_c_56_h-", "traj_UNI_CORR_500_01", "uo-050-180-180"])
def test_info_matches_the_published_values_of_real_files(real_files, command, name):
    folder = real_files / "trajectories"
    expected = json.loads((folder / "expected.json").read_text())[f"petrack/{name}.txt"]
    hints = [word for key, value in (expected["hints"] or {}).items() for word in (f"--{key}", value)]
    found = json.loads(command("info", folder / "petrack" / f"{name}.txt", "--json", *hints).out)
    for key in ("format", "agents", "samples", "duration_s", "x_min", "x_max", "y_min", "y_max"):
        assert found[key] == pytest.approx(expected[key], abs=1e-4)
