"""Starts FMB Explorer with nothing but Python: it makes .venv and installs what is needed.

python3 run.py [options]        start the app; --help lists the options
python3 run.py test [options]   run the tests; options go to pytest
python3 run.py install          only install, the tools for testing included
"""

# Old Pythons must be able to read this file, to be told that they are too old.
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
OLDEST_PYTHON = (3, 11)
APP, TESTS = "requirements.txt", "requirements-dev.txt"
# Empty files in .venv. Only an environment that has both is ever cleared.
OUR_OWN, UNFINISHED = "made-by-fmb-explorer", "unfinished"


def interpreter(environment: Path, platform: str = os.name) -> Path:
    """Return the Python of a virtual environment."""
    return environment / ("Scripts/python.exe" if platform == "nt" else "bin/python")


def prepare(root: Path, requirements: str) -> Path:
    """Make sure that .venv holds these requirements, and return its Python."""
    environment = root / ".venv"
    python = interpreter(environment)
    # An interrupted pip can leave half a package that it later counts as installed.
    if _is_our_own(environment) and (environment / UNFINISHED).exists():
        print("The last installation did not finish, so it starts afresh.", flush=True)
        shutil.rmtree(environment)
    if not os.path.lexists(environment) or (environment.is_dir() and not os.listdir(environment)):
        _create(environment)
    if not _succeeds(python, f"sys.version_info >= {OLDEST_PYTHON}"):
        sys.exit(
            f"{environment} has no working Python 3.11 or newer, and was left as it is. "
            "Rename or delete it, and run this again to get a new one."
        )
    stamp = environment / (requirements + ".installed")
    listed = (root / APP).read_bytes() + (root / requirements).read_bytes()
    wanted = hashlib.sha256(listed).hexdigest()
    if not stamp.exists() or stamp.read_text() != wanted:
        _install(environment, root / requirements)
        stamp.write_text(wanted)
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


def _is_our_own(environment: Path) -> bool:
    # A link leads to an environment that something else uses too.
    linked = environment.resolve() != environment.parent.resolve() / environment.name
    return (environment / OUR_OWN).exists() and not linked


def _create(environment: Path) -> None:
    print(f"Making a virtual environment in {environment}", flush=True)
    environment.mkdir(exist_ok=True)
    (environment / OUR_OWN).touch()
    (environment / UNFINISHED).touch()
    _run(
        [sys.executable, "-m", "venv", str(environment)],
        "Could not make a virtual environment. On Debian or Ubuntu, install python3-venv.",
    )


def _install(environment: Path, requirements: Path) -> None:
    unfinished = environment / UNFINISHED
    command = [*_installer(environment), "--quiet", "-r", str(requirements)]
    print(f"Installing {requirements.name} in {environment}; this takes a minute or two, once.")
    was_whole = not unfinished.exists()
    if not was_whole and not _is_our_own(environment):
        print("The last installation did not finish. If the app fails, make a new .venv.")
    sys.stdout.flush()
    unfinished.touch()
    status = subprocess.call(command)
    # An installer that gives up by itself, as it does offline, leaves what was there.
    if status == 0 or (status > 0 and was_whole):
        unfinished.unlink()
    if status != 0:
        sys.exit("The installation failed; see above. Check the connection and run this again.")


def _installer(environment: Path) -> "list[str]":
    """Return the command that installs into an environment, which has no pip if uv made it."""
    python = interpreter(environment)
    if not _succeeds(python, "importlib.util.find_spec('pip')"):
        uv = shutil.which("uv")
        if uv:
            return [uv, "pip", "install", "--python", str(python)]
        print(f"Adding pip to {environment}", flush=True)
        _run(
            [str(python), "-m", "ensurepip"],
            f"{environment} has no pip, and was left as it is. Put uv on the path, or rename or "
            "delete that folder, and run this again.",
        )
    return [str(python), "-m", "pip", "install"]


def _succeeds(python: Path, condition: str) -> bool:
    check = f"import importlib.util, sys; sys.exit(not ({condition}))"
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
