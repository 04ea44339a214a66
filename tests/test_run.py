import subprocess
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


def test_it_installs_once_notices_changes_and_recovers(project, capfd):
    python = run.prepare(project, run.APP)
    assert subprocess.check_output([python, "-c", "print(6 * 7)"]).strip() == b"42"
    assert "Installing" in capfd.readouterr().out
    run.prepare(project, run.APP)
    assert capfd.readouterr().out == ""

    (project / run.APP).write_text("--no-index\n./no-such-folder\n")
    with pytest.raises(SystemExit, match="run this again"):
        run.prepare(project, run.APP)
    assert "Making" not in capfd.readouterr().out

    debris = project / ".venv" / "half-a-package"
    debris.touch()
    (project / run.APP).write_text("# nothing\n")
    run.prepare(project, run.APP)
    assert "Installing" in capfd.readouterr().out
    assert not debris.exists()


def test_the_interpreter_on_windows():
    found = run.interpreter(PureWindowsPath(r"C:\My files\.venv"), "nt")
    assert str(found) == r"C:\My files\.venv\Scripts\python.exe"
    assert run.interpreter(Path(".venv"), "posix") == Path(".venv/bin/python")


def test_a_python_that_is_too_old_is_explained(monkeypatch):
    monkeypatch.setattr(run.sys, "version_info", (3, 9, 1))
    with pytest.raises(SystemExit, match=r"needs Python 3\.11 or newer"):
        run.main([])
