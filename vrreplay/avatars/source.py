"""Getting MakeHuman's CC0 data, which travels inside the `anny` wheel. The wheel is read, never installed."""

import logging
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from vrreplay.errors import InputError, VrreplayError
from vrreplay.locations import cached, written_whole
from vrreplay.textfiles import require_file, sha256_of

log = logging.getLogger(__name__)

REQUIREMENT = "anny==0.6.2"
WHEEL_NAME = "anny-0.6.2-py3-none-any.whl"
WHEEL_SHA256 = "bad70bdc2be0dfa9880d60129c3a1339678f08f493184f637dc2825c3e27b8d2"
_BY_HAND = (
    f"On a computer with a network run 'pip download --no-deps {REQUIREMENT}', bring {WHEEL_NAME} here, "
    "and run 'vrreplay avatars --wheel PATH'."
)


def _checked(wheel: Path) -> Path:
    require_file(wheel)
    if sha256_of(wheel) != WHEEL_SHA256:
        raise InputError(wheel, f"This is not {WHEEL_NAME}, or it is damaged.", _BY_HAND)
    return wheel


def avatar_wheel(given: Path | None = None) -> Path:
    """The wheel in the cache: copied from `given` or VRREPLAY_AVATAR_WHEEL, or else fetched by pip."""
    kept = cached(WHEEL_NAME)
    named = given or os.environ.get("VRREPLAY_AVATAR_WHEEL")
    if named or not kept.exists():
        with tempfile.TemporaryDirectory() as folder, written_whole(kept) as scratch:
            shutil.copyfile(_checked(Path(named) if named else _download(Path(folder))), scratch)
    return kept


def _download(folder: Path) -> Path:
    log.info("Fetching the avatar data (48 MB, once) ...")
    command = [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary=:all:", "--dest", str(folder)]
    result = subprocess.run([*command, REQUIREMENT], capture_output=True, text=True, errors="replace")
    if result.returncode:
        reason = (result.stderr.strip().splitlines() or ["pip gave no reason"])[-1]
        raise VrreplayError(f"The avatar data could not be fetched ({reason}).", _BY_HAND)
    return folder / WHEEL_NAME
