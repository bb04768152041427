import typer


def doctor() -> None:
    """Test this computer's headset and graphics."""
    from vrreplay.session.doctor import examine_displays

    failed = False
    for finding in examine_displays():
        print(f"{finding.state:8} {finding.subject}: {finding.text}", flush=True)
        failed |= finding.state == "failed"
    raise typer.Exit(failed)
