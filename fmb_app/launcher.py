"""The `fmb-explorer` command."""

import argparse
import os
import re
import runpy
import sys
import threading
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from fmb_app.server import log, network

MOST_WORKERS = 64
# What app.py and every page import first, so that an early visitor waits on the same lock.
FIRST_IMPORT = "fmb_app.shell.router"


def entry_script() -> Path:
    """Return app.py: inside the package once installed, and beside it in a checkout."""
    package = Path(__file__).resolve().parent
    installed = package / "site" / "app.py"
    return installed if installed.exists() else package.parent / "app.py"


def streamlit_arguments(arguments: Sequence[str] | None = None) -> list[str]:
    """Read the command line, set the environment, and return Streamlit's own command line."""
    # Before NumPy loads: the matrices are small, and visitors would fight over BLAS threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    parser = argparse.ArgumentParser(
        prog="fmb-explorer",
        description="Explore confidence distributions for trading volume in your browser.",
        epilog="Set FMB_OFFLINE=1 to switch off downloads from Yahoo.",
    )
    parser.add_argument("--version", action="store_true", help="print the version and exit")
    parser.add_argument("--port", type=int, help="default: the first free one from 8501")
    parser.add_argument(
        "--address",
        default="127.0.0.1",
        help="where to listen; the default, %(default)s, admits only this computer",
    )
    parser.add_argument("--data-dir", type=Path, help="a folder whose files join the stock list")
    parser.add_argument(
        "--workers",
        type=int,
        help="processes for costly work; by default one a core, up to four",
    )
    parser.add_argument("--base-path", help="serve under this path, such as fmb, behind a proxy")
    options = parser.parse_args(arguments)
    if options.version:
        from fmb_core import __version__

        print(f"fmb-explorer {__version__}")
        parser.exit()
    if options.port is not None and not 1 <= options.port <= 65535:
        parser.error("--port must be a number from 1 to 65535, such as 8501")
    if options.data_dir is not None:
        folder = options.data_dir.expanduser().resolve()
        if not folder.is_dir():
            parser.error(f"--data-dir: {folder} is not a folder; name the one with your files")
        os.environ["FMB_DATA_DIR"] = str(folder)
    if options.workers is not None:
        if not 1 <= options.workers <= MOST_WORKERS:
            parser.error(f"--workers must be a number from 1 to {MOST_WORKERS}, such as 2")
        os.environ["FMB_WORKERS"] = str(options.workers)
    path = (options.base_path or "").strip("/")
    if path and not re.fullmatch(r"\w[\w.-]*(/\w[\w.-]*)*", path, re.ASCII):
        parser.error("--base-path takes letters, digits, - and /, such as fmb or stats/fmb")
    base = ["--server.baseUrlPath", path] if path else []
    port = [] if options.port is None else ["--server.port", str(options.port)]
    return ["run", str(entry_script()), "--server.address", options.address, *port, *base]


def main() -> None:
    """Serve the app until interrupted. The configuration beside app.py sets the rest."""
    arguments = streamlit_arguments()
    import streamlit as st

    from fmb_app.server import internals

    def greet() -> None:
        # Without the hook at the server's start, Streamlit has not read the command line yet.
        asked = dict(zip(arguments[::2], arguments[1::2], strict=True))
        port = asked.get("--server.port") or st.get_option("server.port")
        path = asked.get("--server.baseUrlPath") or st.get_option("server.baseUrlPath")
        print(network.greeting(asked["--server.address"], int(port), path), flush=True)
        # The app's imports take a second, which the browser spends loading its own scripts.
        threading.Thread(target=import_module, args=(FIRST_IMPORT,), daemon=True).start()

    log.start()
    internals.forbid_lookups()
    internals.on_start(greet)
    sys.argv[1:] = arguments
    runpy.run_module("streamlit", run_name="__main__")


if __name__ == "__main__":
    main()
