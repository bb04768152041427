from pathlib import Path
from typing import Annotated

import typer

from vrreplay.cli import options
from vrreplay.cli.printing import print_table
from vrreplay.errors import VrreplayError


def simulate(
    scenario: options.ScenarioArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")],
    strategy: Annotated[str | None, typer.Option(help="A name, names with commas, or all. Default: the first.")] = None,
    seed: options.SeedOption = 1,
    seeds: Annotated[int, typer.Option(min=1, max=1000, help="Run each strategy this often, from --seed on.")] = 1,
    minutes: Annotated[
        float | None, typer.Option(callback=options.positive, help="Instead of the scenario's own.")
    ] = None,
    jobs: options.JobsOption = None,
    scheduler: options.SchedulerOption = None,
    overwrite: options.OverwriteOption = False,
) -> None:
    """Simulate a crowd, and write its trace and measures."""
    from vrreplay.locations import refuse_overwrite
    from vrreplay.simulation import comparison, runs
    from vrreplay.simulation.engine import Simulation
    from vrreplay.simulation.scenario_files import ScenarioFile
    from vrreplay.simulation.sweeps import Job, run_all
    from vrreplay.simulation.workers import Workers

    file = ScenarioFile(scenario)
    names = file.strategies if (strategy or "").lower() == "all" else (strategy or "").split(",")
    variants = {
        variant.strategy: variant for variant in (file.variant(name.strip(), minutes) for name in names or [""])
    }
    work = [
        Job(variant, own, out / (str(name) * (len(variants) > 1)) / (f"seed-{own}" * (seeds > 1)))
        for name, variant in variants.items()
        for own in range(seed, seed + seeds)
    ]
    if not overwrite:
        refuse_overwrite(out / comparison.REPORT, *(job.folder / name for job in work for name in runs.OUTPUTS))
    for variant in variants.values():
        Simulation(variant, seed)
    summaries = [each for each in run_all(work, "Simulating", Workers(jobs, scheduler)) if each and each["complete"]]
    if len(summaries) < len(work):
        raise VrreplayError("The simulation was stopped early.", f"What it had made is in {out}, and can be replayed.")
    print_table(comparison.write_report(work, summaries, out))
    print(f"Traces, figures and {comparison.REPORT} are in {out.resolve()}")
