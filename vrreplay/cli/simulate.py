from pathlib import Path
from typing import Annotated

import typer

from vrreplay.cli import options
from vrreplay.cli.printing import print_table
from vrreplay.errors import VrreplayError


def simulate(
    scenario: Annotated[str, typer.Argument(help="A scenario file, or the name of one that ships.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")],
    strategy: Annotated[str | None, typer.Option(help="A name, names with commas, or all. Default: the first.")] = None,
    seed: Annotated[int, typer.Option(min=0)] = 1,
    minutes: Annotated[
        float | None, typer.Option(callback=options.positive, help="Instead of the scenario's own.")
    ] = None,
    jobs: Annotated[int | None, typer.Option(min=1, help="Strategies at once. Default: one a core.")] = None,
    overwrite: options.OverwriteOption = False,
) -> None:
    """Simulate a crowd, and write its trace and measures."""
    from vrreplay.locations import refuse_overwrite
    from vrreplay.simulation import comparison, runs
    from vrreplay.simulation.engine import Simulation
    from vrreplay.simulation.scenario_files import ScenarioFile
    from vrreplay.simulation.sweeps import Job, run_all

    file = ScenarioFile(scenario)
    names = file.strategies if (strategy or "").lower() == "all" else (strategy or "").split(",")
    variants = {
        variant.strategy: variant for variant in (file.variant(name.strip(), minutes) for name in names or [""])
    }
    several = len(variants) > 1
    work = [Job(variant, seed, out / str(name) if several else out) for name, variant in variants.items()]
    if not overwrite:
        refuse_overwrite(out / comparison.REPORT, *(job.folder / name for job in work for name in runs.OUTPUTS))
    for job in work:
        Simulation(job.variant, seed)
    summaries = run_all(work, "Simulating", jobs)
    if not all(summary and summary["complete"] for summary in summaries):
        raise VrreplayError("The simulation was stopped early.", f"What it had made is in {out}, and can be replayed.")
    results = comparison.write_report(work, out)
    print_table(comparison.table(results))
    print(f"Traces, figures and {comparison.REPORT} are in {out.resolve()}")
