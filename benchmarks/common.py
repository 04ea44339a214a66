"""What the benchmarks share: arguments, timing, and writing results into the manual."""

import argparse
import re
import statistics
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
RELEASE = "0.3.0"

Row = Mapping[str, object]


def arguments(description: str | None, parts: Iterable[str] = ()) -> argparse.ArgumentParser:
    """Return a parser with the options that every benchmark takes."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--write", action="store_true", help="rewrite the figures in docs/")
    if names := list(parts):
        parser.add_argument("--only", nargs="+", choices=names, default=names, help="parts to run")
    return parser


def markdown_table(rows: Iterable[Row]) -> str:
    """Return rows as a Markdown table."""
    rows = list(rows)
    columns = list(dict.fromkeys(name for row in rows for name in row))
    body = [[str(row.get(name, "")) for name in columns] for row in rows]
    heading, *lines = (f"| {' | '.join(line)} |" for line in [columns, *body])
    return "\n".join([heading, "|---" * len(columns) + "|", *lines])


def publish(page: str, name: str, text: str, *, write: bool) -> None:
    """Print a result, and with `write` put it between its markers in a page of the manual."""
    print(f"\n{name}\n{text}", flush=True)
    if write:
        _write(page, name, text)


def publish_rows(page: str, name: str, rows: Sequence[Row], *, write: bool) -> None:
    """Publish a table. Its rows and columns about the last release are only printed."""
    publish(page, name, markdown_table(rows), write=False)
    if write:
        kept = ({key: cell for key, cell in row.items() if RELEASE not in key} for row in rows)
        _write(page, name, markdown_table(row for row in kept if RELEASE not in str(row)))


def _write(page: str, name: str, text: str) -> None:
    opening, closing, path = f"<!-- {name} -->", f"<!-- /{name} -->", DOCS / page
    marked = re.compile(f"{opening}.*?{closing}", re.DOTALL)
    new, found = marked.subn(lambda _: f"{opening}\n{text}\n{closing}", path.read_text("utf-8"))
    if found != 1:
        raise SystemExit(f"{path} has no single section marked {opening}")
    path.write_text(new, "utf-8")


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """Return the median wall time of some calls."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)
