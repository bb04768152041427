"""The report over a scenario's strategies: the thesis' Table 4.1, and a verdict on each hypothesis."""

import json
from pathlib import Path
from typing import Any

from vrreplay import pages
from vrreplay.simulation import figures
from vrreplay.simulation.runs import SUMMARY
from vrreplay.simulation.scenario import Hypothesis
from vrreplay.simulation.sweeps import Job
from vrreplay.spreadsheets import write_csv

REPORT = "report.html"
COLUMNS = {
    "max_density": "Most in a m²",
    "danger_7": "Danger zones ≥ 7",
    "danger_5": "Danger zones ≥ 5",
    "finished": "Finished",
    "mean_density": "Mean density",
    "mean_congested": "Mean congested",
}
NOTICEABLE = 0.05
"""A smaller relative difference counts as none."""
Results = dict[str, dict[str, Any]]
_CASUALTIES = (
    "Zhao (2016) counts one death and three injuries for each danger zone at the worst moment. That is the "
    "thesis' rule of thumb, not a prediction: it has no empirical basis, and scales with the size of the grid."
)


def table(results: Results) -> list[list[object]]:
    rows = ([name, *(summary[column] for column in COLUMNS)] for name, summary in results.items())
    return [["Strategy", *COLUMNS.values()], *rows]


def differences(new: dict[str, Any], old: dict[str, Any]) -> tuple[list[str], list[str]]:
    """The measures on which `new` is noticeably better, and those on which it is noticeably worse."""
    better: list[str] = []
    worse: list[str] = []
    for column in COLUMNS:
        gain = (new[column] - old[column]) * (1 if column == "finished" else -1)
        if abs(gain) > NOTICEABLE * max(new[column], old[column]):
            (better if gain > 0 else worse).append(column)
    return better, worse


def verdict(hypothesis: Hypothesis, results: Results) -> dict[str, Any]:
    """Supported if every pair is better on something and worse on nothing."""
    if not all(name in results for pair in hypothesis.compare for name in pair):
        return {"text": hypothesis.text, "verdict": "not tested", "pairs": []}
    pairs = [(new, old, *differences(results[new], results[old])) for new, old in hypothesis.compare]
    if all(better and not worse for _, _, better, worse in pairs):
        word = "supported"
    else:
        word = "mixed" if any(better for _, _, better, _ in pairs) else "not supported"
    keys = ("strategy", "against", "better", "worse")
    return {"text": hypothesis.text, "verdict": word, "pairs": [dict(zip(keys, pair, strict=True)) for pair in pairs]}


def _html_verdict(name: str, found: dict[str, Any]) -> str:
    def listed(columns: list[str]) -> str:
        return ", ".join(COLUMNS[column].lower() for column in columns) or "nothing"

    rows = [["Strategy", "Against", "Better on", "Worse on"]]
    rows += [[p["strategy"], p["against"], listed(p["better"]), listed(p["worse"])] for p in found["pairs"]]
    claim = pages.paragraph(f"{name}. {found['text']} {found['verdict'].capitalize()}.")
    return claim + (pages.table(rows) if found["pairs"] else "")


def write_report(jobs: list[Job], out: Path) -> Results:
    scenario = jobs[0].variant.scenario
    named = {job.variant.strategy or scenario.name: job for job in jobs}
    results = {name: json.loads((job.folder / SUMMARY).read_text(encoding="utf-8")) for name, job in named.items()}
    write_csv(out / "table.csv", ["strategy", *COLUMNS], table(results)[1:])
    verdicts = {name: verdict(hypothesis, results) for name, hypothesis in scenario.hypotheses.items()}
    (out / "hypotheses.json").write_text(json.dumps(verdicts, indent=2) + "\n", encoding="utf-8")
    casualties = [[name, *summary["thesis_rule_of_thumb"].values()] for name, summary in results.items()]
    parts = [
        pages.paragraph(f"{scenario.minutes:g} simulated minutes, one run a strategy, seed {jobs[0].seed}."),
        pages.table(table(results)),
        (pages.heading("Hypotheses") + pages.paragraph(f"Differences under {NOTICEABLE:.0%} count as none."))
        * bool(verdicts),
        *(_html_verdict(name, found) for name, found in verdicts.items()),
        *(
            pages.heading(title) + pages.picture((out / file).read_bytes(), title)
            for title, file in figures.draw_all(named, out)
        ),
        pages.heading("The thesis' casualty estimate") + pages.paragraph(_CASUALTIES),
        pages.table([["Strategy", "Peak danger zones", "Dead", "Injured"], *casualties]),
    ]
    pages.write_page(out / REPORT, scenario.name, parts)
    return results
