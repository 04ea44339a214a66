"""The app under a Streamlit that differs from the one in the other tests."""

import os
import re
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import streamlit

from benchmarks.sessions import Session
from tests.browser import driver
from tests.browser.test_navigation import IBM, sentence, upload
from tests.browser.yahoo_server import GUARD

METHODS = (
    "_event_loop|is_active_session|app_session|uploaded_file_mgr|_print_url|get_external_ip|"
    "get_internal_ip|is_history_navigation"
)
# The second leaves the app without a way to tell who is asking.
RENAMINGS = {"methods": METHODS, "context": f"{METHODS}|get_script_run_ctx"}


def renamed_copy(folder, names):
    """Copy Streamlit, with a suffix on each of these names wherever it stands."""
    # The browser's message has a field of one such name, which cannot be renamed here.
    pattern, copy = re.compile(rf"(?<!client_state\.)\b({names})\b"), folder / "streamlit"
    shutil.copytree(streamlit.__path__[0], copy, ignore=shutil.ignore_patterns("__pycache__"))
    for path in list(copy.rglob("*.py")):
        text = pattern.sub(r"\1_later", path.read_text("utf-8"))
        path.unlink()
        path.with_stem(pattern.sub(r"\1_later", path.stem)).write_text(text, "utf-8")
    return folder


@pytest.mark.parametrize("names", RENAMINGS)
def test_visitors_are_served_when_private_names_change(visit, tmp_path, capfd, names):
    folder = renamed_copy(tmp_path / "site-packages", RENAMINGS[names])
    paths = os.pathsep.join(map(str, (folder, GUARD)))
    with driver.serve(driver.LAUNCHER, PYTHONPATH=paths) as (address, _):

        def browse(seed):
            with Session(address) as session:
                return [session.view(f"?seed={seed}&{each}") for each in ("", "preset=paper")]

        with ThreadPoolExecutor(3) as threads:
            answers = [each for pair in threads.map(browse, range(3)) for each in pair]
        assert all("At 95%" in each.text and not each.error for each in answers)
        consequences = ["closed tab", "Back and", "outside service", "next free"]
        if names == "methods":
            visitor = upload(visit("?source=upload", at=address), {"mine.csv": IBM.to_csv()})
            assert sentence(visitor.key("p")) != sentence(visitor.key("n"))
            consequences.append("removed upload")
    logged = capfd.readouterr().err
    for consequence in consequences:
        assert logged.count(consequence) == 1, consequence


def test_the_configuration_keeps_streamlits_advert_off_a_desktop(visit, tmp_path):
    (tmp_path / ".cursor").mkdir()
    desktop = {"HOME": str(tmp_path), "USERPROFILE": str(tmp_path), "PYTHONPATH": str(GUARD)}
    # Only a server that is not headless shows the advert, and that would open a browser.
    code = "from streamlit import cli_util; cli_util.open_browser = id\n"
    code += "from fmb_app.launcher import main; main()"

    def adverts(**settings):
        with driver.serve(
            [sys.executable, "-c", code, "--port"],
            STREAMLIT_SERVER_HEADLESS="false",
            **desktop | settings,
        ) as (address, _):
            return visit(at=address).page.get_by_text(re.compile("skills", re.I)).count()

    assert not adverts()
    if not adverts(STREAMLIT_LOGGER_HIDE_WELCOME_MESSAGE="false"):
        pytest.skip("this Streamlit has no advert to hide")
