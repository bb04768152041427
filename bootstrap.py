"""Set vrreplay up in .venv and run it. Needs only Python itself.

    python bootstrap.py demo      a short session of every step type
    python bootstrap.py test      the tests; further arguments go to pytest
    python bootstrap.py ...       anything else goes to vrreplay

--avatar-wheel PATH takes the avatar data from a file, on a computer with no network.
"""

import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
GRAPHICS = ["libgl1", "libegl1", "libopengl0", "libgl1-mesa-dri", "libx11-6"]
TEST_RIGS = [
    "xvfb",
    "xdotool",
    "iproute2",
    "mariadb-server-core",
    "mariadb-client-core",  # mariadb-install-db calls a program from it
    "debian-archive-keyring",
    "gcc",
    "libc6-dev",
    "chromium",
]


def run(*command: object, if_it_fails: str, env: "dict[str, str] | None" = None) -> None:
    if subprocess.run([str(part) for part in command], stdout=sys.stderr, env=env).returncode:
        sys.exit(f"Error: {if_it_fails}")


def is_installed(package: str) -> bool:
    query = subprocess.run(["dpkg-query", "-W", "-f=${Status}\n", package], capture_output=True, text=True)
    return "install ok installed" in query.stdout


def ensure_system_packages(packages: "list[str]", *, essential: bool) -> None:
    """On Debian and its kin. Elsewhere vrreplay itself says what it lacks."""
    missing = [package for package in packages if not is_installed(package)] if shutil.which("apt-get") else []
    if not missing:
        return
    advice = f"Some system packages are missing. Run: sudo apt-get install {' '.join(missing)}"
    if os.geteuid() != 0:
        if essential:
            sys.exit(f"Error: {advice}")
        print(f"Warning: {advice}", file=sys.stderr)
        return
    print("Installing", *missing, "...", file=sys.stderr)
    quiet = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    run("apt-get", "-qq", "update", if_it_fails=advice)
    run("apt-get", "-qq", "install", "-y", "--no-install-recommends", *missing, if_it_fails=advice, env=quiet)


def ensure_environment(*, for_tests: bool) -> None:
    recipe = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    wanted = hashlib.sha256(recipe + bytes(ROOT)).hexdigest()
    stamps = [VENV / "installed-for-use", VENV / "installed-for-tests"][: 1 + for_tests]
    if stamps[-1].exists() and stamps[-1].read_text(encoding="ascii") == wanted:
        return
    if not PYTHON.exists() or not PYTHON.with_name("pip" + PYTHON.suffix).exists():
        if importlib.util.find_spec("ensurepip") is None:
            ensure_system_packages(["python3-venv"], essential=True)
        run(
            sys.executable, "-m", "venv", VENV, if_it_fails=f"{VENV} could not be made. Check that you may write there."
        )
    print("Installing vrreplay and its libraries into .venv (a minute or two, once) ...", file=sys.stderr)
    install = ["install", "--disable-pip-version-check", "--constraint", ROOT / "constraints.txt", "--editable"]
    advice = "The installation failed; pip's reason is above. Check the network, then run this again."
    run(PYTHON, "-m", "pip", *install, f"{ROOT}[dev]" if for_tests else ROOT, if_it_fails=advice)
    for stamp in stamps:
        stamp.write_text(wanted, encoding="ascii")


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file must be able to say so on an older Python)
        sys.exit("Error: vrreplay needs Python 3.11 or newer. Install it from python.org and run this with it.")
    if not arguments or arguments[-1] == "--avatar-wheel":
        sys.exit(__doc__)
    if "--avatar-wheel" in arguments:
        at = arguments.index("--avatar-wheel")
        os.environ["VRREPLAY_AVATAR_WHEEL"] = str(Path(arguments[at + 1]).resolve())
        del arguments[at : at + 2]
    for_tests = arguments[:1] == ["test"]
    ensure_system_packages(GRAPHICS + TEST_RIGS * for_tests, essential=False)
    ensure_environment(for_tests=for_tests)
    if for_tests:
        run(PYTHON, "-m", "vrreplay", "avatars", if_it_fails="The tests need the avatar data.")
        return subprocess.call([PYTHON, "-m", "pytest", "-n2", "--dist=loadgroup", *arguments[1:]], cwd=ROOT)
    with subprocess.Popen([PYTHON, "-m", "vrreplay", *arguments]) as program:
        while True:
            try:
                return program.wait()
            except KeyboardInterrupt:
                continue  # vrreplay got the same Ctrl-C, and must be left to save its records


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
