"""Time the reader on a file of 500 tickers in several formats: python -m benchmarks.files."""

import gzip
import io
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from fmb_core.data import read_tickers, read_volume

TICKERS, DAYS = 500, 1_000


def files() -> Iterator[tuple[str, bytes]]:
    """Write the same made-up stocks in each format."""
    rng = np.random.default_rng(0)
    labels = pd.MultiIndex.from_product(
        [pd.bdate_range("2018-01-01", periods=DAYS), [f"T{n}" for n in range(TICKERS)]],
        names=["Date", "Ticker"],
    )
    prices = rng.uniform(10, 200, len(labels)).round(2)
    volumes = rng.lognormal(14, 0.5, len(labels)).astype(int)
    table = pd.DataFrame({"Close": prices, "Volume": volumes}, labels)
    stacked = table.to_csv().encode()
    yield "CSV, stacked", stacked
    yield "CSV, side by side", table.unstack("Ticker").to_csv().encode()
    yield "CSV in gzip", gzip.compress(stacked, compresslevel=1)
    stream = io.BytesIO()
    table.to_parquet(stream)
    yield "Parquet", stream.getvalue()
    yield "JSON records", table.reset_index().to_json(orient="records", date_format="iso").encode()


def seconds(work: Callable[[], object]) -> float:
    """Return the processor time that a call takes."""
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    """Print the table in docs/data.md."""
    print("| Format | Size | One ticker | All tickers |\n|---|---|---|---|")
    for name, content in files():
        one = seconds(partial(read_volume, content, ticker="T7"))
        every = seconds(partial(read_tickers, content))
        print(f"| {name} | {len(content) / 2**20:.0f} MB | {one:.1f} s | {every:.1f} s |")


if __name__ == "__main__":
    main()
