"""Thirty visitors at once on loopback, each with other data, speaking Streamlit's own protocol."""

import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

import fmb_core as fmb
from benchmarks.browser_speed import OURS
from benchmarks.common import arguments, markdown_table, publish, verdict
from fmb_core.present import words
from tests.browser import driver

VISITORS, SECONDS, YEARS = 30, 120, range(1990, 2020)


@dataclass(frozen=True)
class Answer:
    """What one visitor asked for, and what came back."""

    visitor: int
    year: int
    seed: int
    text: str
    failed: bool
    seconds: float


def volume(visitor: int) -> pd.Series:
    """Return a visitor's own simulated series, in shares."""
    dates = pd.bdate_range(str(YEARS[0]), f"{YEARS[-1]}-12-31", name="Date")
    values = fmb.DESIGNS["typical"].with_length(len(dates)).simulate(visitor)
    return pd.Series(np.round(1e7 * values), dates, name="Volume")


def browse(address: str, visitor: int, deadline: float) -> list[Answer]:
    """Ask for one new view after another until the deadline."""
    generator, answers = np.random.default_rng(visitor), []
    stream = address.replace("http", "ws") + "/_stcore/stream"
    with connect(stream, proxy=None, max_size=None, open_timeout=60, ping_interval=None) as socket:
        while (began := time.monotonic()) < deadline:
            year, seed = int(generator.choice(YEARS)), int(generator.integers(1, 10**6))
            request = BackMsg()
            request.rerun_script.query_string = f"stock=folder:{visitor}&period={year}&seed={seed}"
            socket.send(request.SerializeToString())
            text, failed, message = "", False, ForwardMsg()
            while message.WhichOneof("type") != "script_finished":
                message.ParseFromString(socket.recv(timeout=120))
                element = message.delta.new_element
                text += re.sub(r"\\(.)", r"\1", element.markdown.body)
                failed |= (
                    element.HasField("exception") or element.alert.format == element.alert.ERROR
                )
            answers.append(Answer(visitor, year, seed, text, failed, time.monotonic() - began))
    return answers


def wrong_answers(answers: list[Answer]) -> int:
    """Count one visitor's answers that differ from what the library gives for their data."""
    series, wrong = volume(answers[0].visitor) / 1e6, 0
    for answer in answers:
        fit = fmb.fit(series.loc[str(answer.year)], settings=fmb.Settings(seed=answer.seed))
        intervals = [fit.interval("beta1", method=method) for method in words.METHODS]
        wrong += words.interval_sentence("β₁", *intervals) not in answer.text
    return wrong


def megabytes(process: int) -> int:
    """Return a process's resident memory, on Linux."""
    return int(Path(f"/proc/{process}/status").read_text().split("VmRSS:")[1].split()[0]) // 1024


def main() -> None:
    """Run the load, then check every answer."""
    options = arguments(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for visitor in range(VISITORS):
            volume(visitor).to_csv(Path(folder) / f"{visitor}.csv")
        with (
            driver.serve(OURS, FMB_DATA_DIR=folder) as (address, server),
            ThreadPoolExecutor(VISITORS) as threads,
        ):
            deadline, memory = time.monotonic() + SECONDS, []
            visits = [threads.submit(browse, address, each, deadline) for each in range(VISITORS)]
            for _ in range(6):
                time.sleep(SECONDS / 6)
                memory.append(megabytes(server.pid))
            answers = [visit.result() for visit in visits]
    with ProcessPoolExecutor() as pool:
        wrong = sum(pool.map(wrong_answers, answers))
    flat = [answer for each in answers for answer in each]
    failed = sum(answer.failed for answer in flat)
    row = {
        "New views served": len(flat),
        "Errors": failed,
        "Wrong results": wrong,
        "Median wait": f"{median(answer.seconds for answer in flat):.1f} s",
        "Memory every 20 s (MB)": ", ".join(map(str, memory)),
        "Target": verdict(not failed and not wrong and memory[-1] < 1.1 * memory[2]),
    }
    publish("performance.md", "load", markdown_table([row]), write=options.write)


if __name__ == "__main__":
    main()
