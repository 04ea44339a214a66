"""The `fmb-explorer` command."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path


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
        epilog="Set FMB_OFFLINE=1 to keep it off the network altogether.",
    )
    parser.add_argument("--version", action="store_true", help="print the version and exit")
    parser.add_argument("--port", type=int, help="default: the first free one from 8501")
    parser.add_argument(
        "--address",
        default="127.0.0.1",
        help="where to listen; the default, %(default)s, admits only this computer",
    )
    parser.add_argument("--data-dir", type=Path, help="a folder whose files join the stock list")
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
    port = [] if options.port is None else ["--server.port", str(options.port)]
    return ["run", str(entry_script()), "--server.address", options.address, *port]


def main() -> None:
    """Serve the app until interrupted. The configuration beside app.py sets the rest."""
    arguments = streamlit_arguments()
    from streamlit.web import cli

    cli.main(arguments, prog_name="streamlit")


if __name__ == "__main__":
    main()
