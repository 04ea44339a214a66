import pytest

import fmb_core as fmb
from fmb_core.studies import race


def test_each_method_is_charged_for_its_own_work_alone(monkeypatch):
    now = [0.0]

    def spend(seconds):
        now[0] += seconds

    def charging(function, seconds):
        return lambda *args, **kwargs: (spend(seconds), function(*args, **kwargs))[1]

    monkeypatch.setattr(race, "fit", charging(race.fit, 0.03))
    monkeypatch.setattr(race, "block_bootstrap", charging(race.block_bootstrap, 2.97))
    timed = race.race(
        fmb.DESIGNS["typical"].simulate(),
        fmb.Mean(),
        fmb.Settings(replicates=99),
        progress=lambda done, total: spend(1.0),
        clock=lambda: now[0],
    )
    assert (timed.fmb_seconds, timed.block_seconds) == pytest.approx((0.03, 3.0))
    assert timed.ratio == pytest.approx(100)
    assert now[0] > timed.replicates == 99
