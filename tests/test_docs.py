"""Every command, TOML file and Python example in the manual is run, page by page, in a study's folder."""

import re
import shlex
import shutil
import tomllib
from contextlib import closing
from pathlib import Path

import pytest

from tests.lab import INSTRUCTION, Lab, trace_text
from tests.rigs.dask_cluster import Cluster
from tests.rigs.waiting import wait_for
from vrreplay.avatars.source import WHEEL_NAME, avatar_wheel
from vrreplay.study.markers import Markers
from vrreplay.study.questionnaire import read_questionnaire
from vrreplay.venue.files import read_venue

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMAND = re.compile(r"^    (?:vrreplay |python bootstrap\.py (?!test|demo)|(?=cd ))(.+)", re.MULTILINE)
"""But not `test`, which is this, nor `demo`, which has a test of its own."""
CORRIDOR = "POLYGON ((0 0, 20 0, 20 4, 0 4, 0 0))"
# What stands in for long runs, for a person and for hardware. A later option overrides an earlier one.
INSTEAD = {
    "simulate love-parade ": "--minutes 0.1 --strategy OP,SNP",
    "simulate dam-square": "--minutes 0.6 --strategy paper",
    "--seeds": "--seeds 2",
    "replay crossing": "--duration 1",
    "replay best": "--duration 1",
    "simulate corridor": "--minutes 0.5",
    "optimize": "--generations 1 --seeds 2",
    "replay dam": "--duration 1",
    "replay corridor": "--duration 1",
    "--snapshot": "--size 160x90",
    "run ": "--autopilot --display offscreen",
    "doctor": "--no-displays",
    "rehearse": "--participants 3",
    "erase": "--yes",
    "console": "--no-browser",
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The files that the manual speaks of, with two made-up participants, who stand for P01 and P02."""
    with closing(Lab(tmp_path_factory.mktemp("study"))) as lab:
        lab.write("corridor.txt", trace_text({n: lambda t, n=n: (1 + t, n) for n in (1, 2, 3)}, range(18)))
        for name in ("corridor.wkt", "hall.wkt"):
            lab.write(name, CORRIDOR)
        lab.write("events.csv", "onset\n10\n")
        lab.protocol(INSTRUCTION)
        lab.run("rehearse", lab.data, "--participants", 2)
        shutil.copy(lab.data / "recordings/SIM01.txt", lab.folder / "recording.txt")
        (lab.folder / "wheels").mkdir()
        shutil.copy(avatar_wheel(), lab.folder / "wheels" / WHEEL_NAME)
        return lab.folder


def shorten(protocol):
    text = re.sub(r"(?m)^(duration|repeat|min_seconds) = \d+", r"\1 = 1", protocol.read_text(encoding="utf-8"))
    protocol.write_text(text, encoding="utf-8")


def check_toml(text, lab, command):
    """A protocol or scenario is saved under its name, for the page's commands."""
    content = tomllib.loads(text)
    path = lab.write(f"{content.get('name', 'example')}.toml", text.replace('serial.port = "COM3"', ""))
    if "steps" in content:
        command("check", path)
        shorten(path)
    elif "venue" in content:
        command("simulate", path, "--minutes", 0.1, "--out", "example")
    elif "items" in content:
        assert read_questionnaire(path).items
    elif "floors" in content:
        assert read_venue(path).walkable.area
    else:
        assert Markers.model_validate(content["markers"]).outputs


def with_stand_ins(line, request, lab):
    line = line.split("#")[0]
    line = " ".join([line, *(extra for words, extra in INSTEAD.items() if words in line)])
    if not line.startswith("run"):
        line = line.replace("P01", "SIM01").replace("P02", "SIM02")
    if "--db URL" in line:
        url = request.getfixturevalue("server").new_database()[1]
        request.getfixturevalue("command")("sync", "--data", lab.data, "--db", url)
        line = line.replace(
            "--db URL", f"--db {url} --data {shlex.quote(str(lab.data))}" if "erase" in line else f"--db {url}"
        )
    if "tcp://HOST:8786" in line:
        cluster = Cluster(lab.folder / "cluster")
        request.addfinalizer(cluster.close)
        line = line.replace("tcp://HOST:8786", cluster.address)
    return shlex.split(line)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page_work(page, study, lab, command, request, monkeypatch):
    text = page.read_text(encoding="utf-8")
    shutil.copytree(study, lab.folder, dirs_exist_ok=True)
    for example in re.findall(r"```toml\n(.*?)```", text, re.DOTALL):
        check_toml(example, lab, command)
    for example in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(example, {})
    for line in COMMAND.findall(text):
        name, *arguments = with_stand_ins(line, request, lab)
        if name == "cd":
            lab.folder /= arguments[0]
            monkeypatch.chdir(lab.folder)
            shorten(lab.folder / "study.toml")
        elif name == "console":
            console = lab.start(name, *arguments)
            wait_for(lambda console=console: "token=" in console.printed, "the console's address")
        elif name in ("run", "replay"):
            # Only a session can be left undrawn: Mesa 25's no-op driver crashes the process that closes it.
            lab.environment["GALLIUM_NOOP"] = str(int(name == "run"))
            lab.run(name, *arguments)
        else:
            command(name, *arguments)


def test_every_link_leads_somewhere_and_every_page_is_listed():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            linked = page.parent / (target or page.name)
            assert linked.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], anchor
    assert [page.name for page in PAGES[1:] if page.name not in PAGES[0].read_text(encoding="utf-8")] == []
