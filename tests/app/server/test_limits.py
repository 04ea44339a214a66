import math
import os

import pytest

from fmb_app.server import limits
from fmb_app.server.limits import MEGABYTE

SMALL = str(690 * MEGABYTE)
CONTAINERS = {
    "v2": ("0::/", {"cpu.max": "150000 100000", "memory.max": SMALL}),
    "v2, limited above": (
        "0::/a/b",
        {"a/b/cpu.max": "max 100000", "a/cpu.max": "2 1", "a/b/memory.max": "max"}
        | {"a/memory.max": SMALL, "memory.max": str(2**40)},
    ),
    "v1, with the host's paths": (
        "4:memory:/docker/1\n3:cpu,cpuacct:/docker/1\n0::/",
        {"cpu/cpu.cfs_quota_us": "200000\n", "cpu/cpu.cfs_period_us": "100000\n"}
        | {"memory/memory.limit_in_bytes": SMALL},
    ),
}


@pytest.fixture
def host(monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "ROOT", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    for name in ("FMB_WORKERS", "FMB_MEMORY_MB"):
        monkeypatch.delenv(name, raising=False)

    def contain(groups, files):
        named = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
        for name, text in (named | {"proc/self/cgroup": groups}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    return contain


@pytest.mark.parametrize("name", CONTAINERS)
def test_a_containers_limits_are_read(host, name):
    host(*CONTAINERS[name])
    assert (limits.cores(), limits.memory(), limits.workers()) == (2, 690 * MEGABYTE, 1)


def test_without_limits_the_usual_budgets_hold(host):
    assert (limits.memory(), limits.workers()) == (math.inf, 4)
    host("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"})
    assert (limits.cores(), limits.budget(0.4, 256)) == (64, 256 * MEGABYTE)
    host("0::/", {"cpu.max": "50000 100000"})
    assert limits.workers() == 1


@pytest.mark.parametrize("megabytes", [690, 1024, 2700])
def test_processes_and_budgets_fit_a_limit_that_the_host_hides(host, monkeypatch, megabytes):
    monkeypatch.setenv("FMB_MEMORY_MB", str(megabytes))
    processes = (
        limits.SERVER_BYTES + (limits.workers() + limits.has_spare_worker()) * limits.WORKER_BYTES
    )
    assert megabytes / 2 < (processes + limits.budget(1, 10**6)) / MEGABYTE <= megabytes
