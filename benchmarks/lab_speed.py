"""Times the Coverage lab's default run: `python -m benchmarks.lab_speed`."""

import fmb_core as fmb
from benchmarks.common import seconds
from fmb_app.server.pool import POOL
from fmb_app.views.coverage_lab.plan import DEFAULT_METHODS, make_plan

SAMPLES, FITS = 200, 30


def main() -> None:
    """Print the times."""
    plan = make_plan(fmb.DESIGNS["paper"], "beta1", DEFAULT_METHODS, fmb.Settings(), 0.95)
    with POOL:
        opening = seconds(lambda: list(plan.stream(plan.opening_samples, POOL)))
        whole = seconds(lambda: list(plan.stream(SAMPLES, POOL)))
    samples = [plan.design.simulate(seed) for seed in range(FITS)]
    one = seconds(lambda: fmb.fit(samples.pop()), FITS)
    text = (
        f"{SAMPLES} samples of the default comparison take {whole:.1f} s on {POOL.workers} "
        f"workers, or {whole / one:,.0f} times one fit of {1000 * one:.1f} ms. The opening run "
        f"of {plan.opening_samples} samples takes "
        f"{opening:.1f} s the first time, with the workers' start."
    )
    print(text)


if __name__ == "__main__":
    main()
