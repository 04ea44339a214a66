import subprocess
import venv
from pathlib import Path, PureWindowsPath

import pytest

import run


@pytest.fixture
def project(tmp_path):
    """A project with no requirements, in a folder with an awkward name."""
    root = tmp_path / "my lectures é"
    root.mkdir()
    (root / run.APP).write_text("# nothing\n")
    return root


class Commands(list):
    """Stands in for the installers, which are slow. Environments are real, but have no pip."""

    outcome = 0

    def __call__(self, command, call=subprocess.call):
        if command[1] == "-c":
            return call(command)
        if command[1:3] == ["-m", "venv"]:
            return call([*command, "--without-pip"])
        self.append(command)
        if self.outcome is KeyboardInterrupt:
            raise KeyboardInterrupt
        return self.outcome


@pytest.fixture
def commands(monkeypatch):
    monkeypatch.setattr(run.subprocess, "call", Commands())
    monkeypatch.setattr(run.shutil, "which", lambda name: f"/tools/{name}")
    return run.subprocess.call


def keepsake(environment):
    path = environment / "a-package-of-the-users"
    path.touch()
    return path


def attempt(project, commands, outcome):
    """Change the requirements, and let their installation end in this way."""
    (project / run.APP).write_text(f"# {outcome}\n")
    commands.outcome = outcome
    with pytest.raises((SystemExit, KeyboardInterrupt)):
        run.prepare(project, run.APP)
    commands.outcome = 0


def test_an_environment_without_pip_is_used_and_kept(project, monkeypatch):
    pytest.importorskip("ensurepip")
    monkeypatch.setattr(run.shutil, "which", lambda name: None)
    venv.create(project / ".venv", symlinks=True)
    kept = keepsake(project / ".venv")
    python = run.prepare(project, run.APP)
    assert subprocess.check_output([python, "-c", "import pip; print(6 * 7)"]).strip() == b"42"
    assert kept.exists()


def test_it_installs_once_and_again_when_the_requirements_change(project, commands, capfd):
    python = run.prepare(project, run.APP)
    assert commands[0][:5] == ["/tools/uv", "pip", "install", "--python", str(python)]
    capfd.readouterr()
    run.prepare(project, run.APP)
    assert len(commands) == 1 and capfd.readouterr().out == ""
    (project / run.APP).write_text("# something else\n")
    run.prepare(project, run.APP)
    assert len(commands) == 2


@pytest.mark.parametrize(
    ("outcome", "cleared"),
    [(KeyboardInterrupt, True), (-9, True), (1, False)],
    ids=["interrupted", "killed", "offline"],
)
def test_our_own_environment_is_cleared_only_after_an_interruption(
    project, commands, outcome, cleared
):
    run.prepare(project, run.APP)
    kept = keepsake(project / ".venv")
    attempt(project, commands, outcome)
    run.prepare(project, run.APP)
    assert kept.exists() != cleared and len(commands) == 3


@pytest.mark.parametrize("linked", [False, True])
def test_another_environment_outlasts_an_interruption(project, commands, tmp_path, linked):
    if linked:
        (tmp_path / run.APP).touch()
        run.prepare(tmp_path, run.APP)
        (project / ".venv").symlink_to(tmp_path / ".venv")
    else:
        venv.create(project / ".venv", symlinks=True)
    kept = keepsake(project / ".venv")
    attempt(project, commands, KeyboardInterrupt)
    run.prepare(project, run.APP)
    assert kept.exists()


@pytest.mark.parametrize("fault", ["no Python", "an old Python", "no way to install"])
def test_an_unusable_environment_is_left_with_advice(project, commands, monkeypatch, fault):
    environment = project / ".venv"
    venv.create(environment, symlinks=True)
    if fault == "no Python":
        run.interpreter(environment).unlink()
    elif fault == "an old Python":
        monkeypatch.setattr(run, "OLDEST_PYTHON", (4, 0))
    else:
        monkeypatch.setattr(run.shutil, "which", lambda name: None)
        commands.outcome = 1
    before = set(environment.rglob("*"))
    with pytest.raises(SystemExit, match=r"(?i)left as it is.*rename or delete"):
        run.prepare(project, run.APP)
    assert set(environment.rglob("*")) == before


def test_the_interpreter_on_windows():
    found = run.interpreter(PureWindowsPath(r"C:\My files\.venv"), "nt")
    assert str(found) == r"C:\My files\.venv\Scripts\python.exe"
    assert run.interpreter(Path(".venv"), "posix") == Path(".venv/bin/python")


def test_a_python_that_is_too_old_is_explained(monkeypatch):
    monkeypatch.setattr(run.sys, "version_info", (3, 9, 1))
    with pytest.raises(SystemExit, match=r"needs Python 3\.11 or newer"):
        run.main([])
