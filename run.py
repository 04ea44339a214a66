"""Starts FMB Explorer with nothing but Python: it makes .venv and installs what is needed.

python3 run.py [options]        start the app; --help lists the options
python3 run.py test [options]   run the tests; options go to pytest
python3 run.py install          only install, the tools for testing included
"""

# Old Pythons must be able to read this file, to be told that they are too old.
import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
OLDEST_PYTHON = (3, 11)
APP, TESTS = "requirements.txt", "requirements-dev.txt"


def interpreter(environment: Path, platform: str = os.name) -> Path:
    """Return the Python of a virtual environment."""
    return environment / ("Scripts/python.exe" if platform == "nt" else "bin/python")


def prepare(root: Path, requirements: str) -> Path:
    """Make sure that .venv holds these requirements, and return its Python."""
    environment = root / ".venv"
    python, unfinished = interpreter(environment), environment / "unfinished"
    stamp = environment / (requirements + ".installed")
    listed = (root / APP).read_bytes() + (root / requirements).read_bytes()
    wanted = hashlib.sha256(listed).hexdigest()
    # An interrupted pip can leave half a package that it later counts as installed.
    if unfinished.exists() or not _has_pip(python):
        print("Making a virtual environment in " + str(environment), flush=True)
        _run(
            [sys.executable, "-m", "venv", "--clear", str(environment)],
            "Could not make a virtual environment. On Debian or Ubuntu, install python3-venv.",
        )
    if not stamp.exists() or stamp.read_text() != wanted:
        print("Installing " + requirements + "; this takes a minute or two, once.", flush=True)
        unfinished.touch()
        _run(
            [str(python), "-m", "pip", "install", "--quiet", "-r", str(root / requirements)],
            "The installation failed; see above. Check the connection and run this again.",
        )
        stamp.write_text(wanted)
        unfinished.unlink()
    return python


def main(arguments: "list[str]") -> int:
    """Run the app or the tests."""
    if sys.version_info[:2] < OLDEST_PYTHON:
        sys.exit(
            f"FMB Explorer needs Python 3.11 or newer, and this is {sys.version.split()[0]}. "
            "Install a newer one from python.org and run this with it, as in: python3.12 run.py"
        )
    if arguments == ["install"]:
        prepare(ROOT, TESTS)
        return 0
    if arguments[:1] == ["test"]:
        parallel = ["-n", "auto", "--maxprocesses", "4", "--dist", "worksteal"]
        command = [str(prepare(ROOT, TESTS)), "-m", "pytest", *parallel, *arguments[1:]]
        return subprocess.call(command, cwd=str(ROOT))
    # The app starts in the caller's folder, so that a relative --data-dir means what they think.
    path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    command = [str(prepare(ROOT, APP)), "-m", "fmb_app.launcher", *arguments]
    variables = dict(os.environ, PYTHONPATH=path)
    if os.name != "nt":
        # Become the server, so that stopping this process stops it.
        os.execve(command[0], command, variables)
    return subprocess.call(command, env=variables)


def _has_pip(python: Path) -> bool:
    check = "import importlib.util, sys; sys.exit(not importlib.util.find_spec('pip'))"
    try:
        return subprocess.call([str(python), "-c", check]) == 0
    except OSError:
        return False


def _run(command: "list[str]", failure: str) -> None:
    if subprocess.call(command):
        sys.exit(failure)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
