from typing import Annotated

import typer

from vrreplay.cli import options


def run(
    protocol: Annotated[str, typer.Argument(help="A protocol file, or the name of one that ships.")],
    participant: Annotated[str, typer.Option(metavar="ID", callback=options.label, help="The participant's code.")],
    group: Annotated[str | None, typer.Option(callback=options.label, help="The participant's group.")] = None,
    data: options.DataOption = options.DEFAULT_DATA,
    db: options.ServerOption = None,
    display: options.DisplayOption = options.Display.AUTO,
    quality: options.QualityOption = options.Quality.AUTO,
    autopilot: options.AutopilotOption = False,
) -> None:
    """Take a participant through a protocol."""
    from vrreplay.presenter.messages import Setup
    from vrreplay.session.manager import Request, run_session

    setup = Setup(display=display.value, quality=quality.value, autopilot=autopilot, debug=options.debugging())
    status = run_session(Request(protocol, participant, data, group, db), setup)
    print(f"Session {status}. Its records are in {data.resolve()}")
    raise typer.Exit(status != "completed")
