"""Times the Coverage lab's default run: `python -m benchmarks.lab_speed`."""

import statistics
import time

import fmb_core as fmb
from fmb_app.lab.plan import DEFAULT_METHODS, Plan, make_plan
from fmb_app.lab.pool import POOL

SAMPLES, FITS = 200, 30


def run_seconds(plan: Plan, samples: int) -> float:
    """Return the wall time of one run on the lab's pool."""
    start = time.perf_counter()
    for _ in plan.stream(samples):
        pass
    return time.perf_counter() - start


def fit_seconds(design: fmb.Design) -> float:
    """Return the median wall time of one fit, without resampling, in this process."""
    times = []
    for seed in range(FITS):
        data = design.simulate(seed)
        start = time.perf_counter()
        fmb.fit(data, design.model)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def main() -> None:
    """Print the times."""
    plan = make_plan(fmb.DESIGNS["paper"], "beta1", DEFAULT_METHODS, fmb.Settings(), 0.95)
    with POOL:
        opening, whole = run_seconds(plan, plan.opening_samples), run_seconds(plan, SAMPLES)
    one = fit_seconds(plan.design)
    print(f"Workers: {POOL.workers}")
    print(
        f"Opening run of {plan.opening_samples} samples, workers' start included: {opening:.1f} s"
    )
    print(f"One fit: {1000 * one:.1f} ms")
    print(f"{SAMPLES} samples: {whole:.1f} s, or {whole / one:,.0f} times one fit")


if __name__ == "__main__":
    main()
