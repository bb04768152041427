from pathlib import Path
from typing import Annotated

import typer


def avatars(
    wheel: Annotated[
        Path | None, typer.Option(metavar="PATH", help="The anny wheel, for a computer with no network.")
    ] = None,
) -> None:
    """Fetch the avatar data now, rather than at first use."""
    from vrreplay.avatars.pool import ensure_pool
    from vrreplay.avatars.source import avatar_wheel

    if wheel:
        avatar_wheel(wheel)
    print(f"The avatars are ready in {ensure_pool()}")
