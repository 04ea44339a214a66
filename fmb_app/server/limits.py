"""What this computer or its container allows: the number of workers, and the memory budgets."""

import math
import os
from contextlib import suppress
from pathlib import Path

MEGABYTE = 2**20
USUAL_WORKERS = 4
# What the server takes before it holds any result or upload, and a busy worker.
SERVER_BYTES, WORKER_BYTES = 260 * MEGABYTE, 215 * MEGABYTE
# Reading a file takes up to this many times its size.
READING_FACTOR = 20
ROOT = Path("/")


def cores() -> int:
    """Return the cores that this process may use, within its container's quota."""
    own = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = _cgroup("", "cpu.max") + _cgroup("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")
    return min([own or 1, *(math.ceil(quota / period) for quota, period in quotas)])


def memory() -> float:
    """Return the bytes that FMB_MEMORY_MB or the container allows; infinity without a limit."""
    limits = _cgroup("", "memory.max") + _cgroup("memory", "memory.limit_in_bytes")
    return _setting("FMB_MEMORY_MB") * MEGABYTE or min(limits, default=[math.inf])[0]


def workers() -> int:
    """Return FMB_WORKERS, or else one a core, up to a few, within half of the memory."""
    return _setting("FMB_WORKERS") or max(1, int(min(cores(), USUAL_WORKERS, _affordable() - 1)))


def has_spare_worker() -> bool:
    """Tell whether there is memory for one more, which takes short work while the rest are held."""
    return _affordable() >= workers() + 1


def budget(share: float, most_megabytes: int) -> int:
    """Return a share of the bytes that the processes leave free, from one megabyte to a most."""
    free = memory() - SERVER_BYTES - (workers() + has_spare_worker()) * WORKER_BYTES
    return int(max(1, min(share * free / MEGABYTE, most_megabytes))) * MEGABYTE


def _affordable() -> float:
    return (memory() - SERVER_BYTES) / 2 / WORKER_BYTES


def _setting(name: str) -> int:
    text = os.environ.get(name, "").strip()
    return int(text) if text.isdecimal() else 0


def _cgroup(controller: str, *files: str) -> list[list[int]]:
    """Return the numbers in these files, for our control group and each above it that has a limit.

    Version 1 has a folder for each controller, and version 2, the controller "", has one for all.
    """
    groups, found = [Path()], []
    with suppress(OSError, ValueError):
        for line in (ROOT / "proc/self/cgroup").read_text("utf-8").splitlines():
            _, controllers, path = line.split(":", 2)
            if controller in controllers.split(","):
                groups = [Path(path.lstrip("/")), *Path(path.lstrip("/")).parents]
    for group in groups:
        folder = ROOT / "sys/fs/cgroup" / controller / group
        # "max" and -1 stand for no limit.
        with suppress(OSError, ValueError):
            text = " ".join((folder / name).read_text("utf-8") for name in files)
            if min(numbers := [int(each) for each in text.split()]) > 0:
                found.append(numbers)
    return found


RESULTS_BYTES = budget(0.4, 256)
UPLOADS_BYTES = budget(0.2, 500)
FILE_BYTES = budget(0.4 / READING_FACTOR, 100)
