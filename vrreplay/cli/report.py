from pathlib import Path
from typing import Annotated

import typer

from vrreplay.cli import options


def report(
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="The scores go beside it, as FILE.csv.")],
    data: options.LocalOption = None,
    db: options.ServerOption = None,
    protocol: Annotated[str | None, typer.Option(metavar="NAME", help="If the records hold several.")] = None,
    eda_channel: options.EdaChannelOption = None,
    ecg_channel: Annotated[str | None, typer.Option(metavar="NAME", help="The channel with the ECG.")] = None,
    resample: options.ResampleOption = None,
    tau: options.TauOption = None,
    optimize: options.OptimizeOption = False,
    overwrite: options.OverwriteOption = False,
) -> None:
    """Score answers and aligned recordings, and compare the groups."""
    from vrreplay.analysis.results.report import write_report
    from vrreplay.analysis.results.signals import Method
    from vrreplay.analysis.results.study import analyse
    from vrreplay.locations import refuse_overwrite, require_suffix
    from vrreplay.records.databases import open_records

    require_suffix(out, ".html", ".htm")
    scores, folder = out.with_suffix(".csv"), data or (None if db else options.DEFAULT_DATA)
    if not overwrite:
        refuse_overwrite(out, scores)
    method = Method(options.chosen_taus(tau, optimize), resample, eda_channel, ecg_channel)
    with open_records(folder, db) as connection:
        study = analyse(connection, folder, protocol, method)
    write_report(study, out, scores)
    print(f"Wrote {out.resolve()} and {scores.name}")
