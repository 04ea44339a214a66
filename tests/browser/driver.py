"""Starts the app on loopback and drives it in Chromium. Benchmarks and scripts use it too."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from fmb_app.shell.browser import NARROW_SCREEN
from fmb_app.views import MENU

ROOT = Path(__file__).resolve().parents[2]
LAUNCHER = [sys.executable, "-m", "fmb_app.launcher", "--port"]
LAPTOP, PROJECTOR, PHONE = (1366, 768), (1024, 768), (390, 844)
QUIET = [
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    # The 3-D view needs WebGL, which a machine without a graphics card has only in software.
    "--enable-unsafe-swiftshader",
]
# A busy server may take any time to say that it has begun, so note when it owes an answer.
NOTE_REQUESTS = """
const send = WebSocket.prototype.send;
WebSocket.prototype.send = function (message) {
    window.askedAt = performance.now();
    this.addEventListener('message', () => {
        window.askedAt = undefined;
        window.isAnswered = true;
    }, {once: true});
    send.call(this, message);
};"""


def find_chromium():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    return os.environ.get("FMB_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


def launch(playwright):
    return playwright.chromium.launch(executable_path=find_chromium(), args=QUIET)


def streamlit_command(script):
    return [sys.executable, "-m", "streamlit", "run", str(script), "--server.port"]


@contextmanager
def serve(command=None, cwd=ROOT, **environment):
    """Run `command` with a free port appended; yield its address and its process."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    settings = {
        "FMB_OFFLINE": "1",
        "FMB_LIVE_CHECK": "click",
        "STREAMLIT_SERVER_HEADLESS": "true",
        "STREAMLIT_CLIENT_SHOW_ERROR_DETAILS": "full",
        "STREAMLIT_SERVER_ADDRESS": "127.0.0.1",
        "STREAMLIT_BROWSER_GATHER_USAGE_STATS": "false",
    }
    process = subprocess.Popen(
        [*(command or streamlit_command(ROOT / "app.py")), str(port)],
        cwd=cwd,
        env=os.environ | settings | environment,
        stdout=subprocess.DEVNULL,
    )
    address = f"http://127.0.0.1:{port}"
    try:
        _wait_until_up(address, process)
        yield address, process
    finally:
        process.terminate()
        try:
            process.wait(10)
        except subprocess.TimeoutExpired:
            process.kill()


def is_up(address):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        direct.open(f"{address}/_stcore/health", timeout=10).close()
    except OSError:
        return False
    return True


def _wait_until_up(address, process):
    deadline = time.monotonic() + 120
    while not is_up(address):
        if process.poll() is not None or time.monotonic() > deadline:
            raise RuntimeError("the server did not start")
        time.sleep(0.02)


class Visitor:
    """One browser session, with the gestures that Streamlit's widgets need."""

    def __init__(self, browser, address, size=LAPTOP, theme="light"):
        self.address = address
        self.context = browser.new_context(
            viewport={"width": size[0], "height": size[1]}, color_scheme=theme
        )
        self.context.add_init_script(NOTE_REQUESTS)
        self.page = self.context.new_page()
        self.page.set_default_timeout(int(os.environ.get("FMB_BROWSER_TIMEOUT_MS", 90_000)))
        self.main = self.page.get_by_test_id("stMain")

    def restyle(self, size=LAPTOP, theme="light"):
        self.page.set_viewport_size({"width": size[0], "height": size[1]})
        self.page.emulate_media(color_scheme=theme)
        return self

    def leave(self):
        """End the session, and forget what the browser kept of it."""
        self.page.goto(f"{self.address}/_stcore/health")
        self.page.evaluate("localStorage.clear(); sessionStorage.clear()")
        self.page.mouse.move(0, 0)
        return self

    def open(self, path=""):
        self.page.goto(path if path.startswith("http") else f"{self.address}/{path}")
        self.main.locator("h1").first.or_(self.page.get_by_test_id("stAlert")).first.wait_for()
        return self.settle()

    def settle(self):
        """Wait until the script has been idle, with nothing stale or loading, for a moment."""
        self.page.evaluate("window.busyAt = performance.now()")
        self.page.wait_for_function(
            """narrowScreen => {
                const state = document.querySelector('.stApp').dataset.testScriptState;
                const pending = document.querySelector(
                    '[data-stale=true],[data-testid*=Skeleton]');
                const undrawn = [...document.querySelectorAll('[class*=st-key-chart-]')]
                    .some(chart => !chart.querySelector('.main-svg'));
                const owed = performance.now() - window.askedAt < 20000;
                // The page is drawn again once the server has learnt the size of the screen.
                const misjudged = window.fmbIsSetUp && matchMedia(narrowScreen).matches
                    !== document.documentElement.hasAttribute('data-narrow');
                if (state !== 'notRunning' || pending || undrawn || owed || misjudged)
                    window.busyAt = performance.now();
                // A widget may wait 200 ms before it asks, and longer on a busy machine.
                if (performance.now() - window.busyAt < (window.isAnswered ? 250 : 500))
                    return false;
                window.isAnswered = false;
                return true;
            }""",
            arg=NARROW_SCREEN,
            polling=50,
        )
        assert not self.page.get_by_test_id("stException").count(), "the page shows an exception"
        return self

    def widget(self, key):
        return self.page.locator(f".st-key-{key}")

    def choose(self, key, text):
        box = self.widget(key).locator("input")
        box.click()
        box.fill(text)
        self.page.get_by_role("option").filter(has_text=text).first.click()
        return self.settle()

    def type(self, key, text):
        box = self.widget(key).locator("input")
        box.fill(text)
        box.press("Enter")
        return self.settle()

    def slide(self, key, label):
        """Move a slider with the arrow keys until it shows a label."""
        thumb = self.widget(key).locator("input")
        stops = int(thumb.get_attribute("max"))
        for name in ("Home", *["ArrowRight"] * stops):
            thumb.press(name)
            if thumb.get_attribute("aria-valuetext").split(" (")[0] == label:
                return self.settle()
        raise AssertionError(f"{key} has no stop at {label}")

    def key(self, name):
        """Press a key with nothing in focus."""
        self.page.evaluate("document.activeElement.blur()")
        self.page.keyboard.press(name)
        return self.settle()

    def back(self):
        self.page.go_back()
        return self.settle()

    def link(self):
        return dict(parse_qsl(urlsplit(self.page.url).query))

    def press(self, key, label):
        self.widget(key).get_by_text(label, exact=True).click()
        return self.settle()

    def click(self, label):
        self.page.get_by_role("button", name=label).first.click()
        return self.settle()

    def close_popover(self):
        # The first click may only close a list that is open inside it.
        for _ in range(2):
            self.page.mouse.click(self.page.viewport_size["width"] - 20, 80)
        self.page.get_by_test_id("stPopoverBody").wait_for(state="hidden")
        return self.settle()

    def tab(self, label):
        self.page.get_by_role("tab", name=label).click()
        return self.settle()

    def go(self, title):
        """Open a page from the menu, or from the sidebar on a phone."""
        heading = next(name for name, pages in MENU.items() if title in (p.title for p in pages))
        group = self.page.get_by_test_id("stTopNavSection").filter(has_text=heading)
        if heading and group.count():
            group.click()
        entry = self.page.get_by_role("menuitem", name=title, exact=True)
        entry.or_(self.page.get_by_role("link", name=title, exact=True)).first.click()
        return self.settle()

    def text(self):
        return self.main.inner_text().replace("\u2060", "")

    def charts(self):
        return self.main.locator(".js-plotly-plot")

    def figures(self):
        """The charts, and the curve that What if draws by itself."""
        return self.charts().or_(self.main.locator(".instrument path.result"))

    def download(self, button):
        with self.page.expect_download() as started:
            button.click()
        return started.value.suggested_filename, Path(started.value.path()).read_text("utf-8-sig")
