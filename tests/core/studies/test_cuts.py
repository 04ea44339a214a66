import numpy as np
import pytest

import fmb_core as fmb
from fmb_core.studies import cuts

DESIGN = fmb.Design((0.5, 0.5), fmb.Shocks("lognormal", 0.3))


@pytest.mark.parametrize("seed", range(6))
def test_the_shortcut_agrees_with_the_traced_curves(seed):
    fit = fmb.fit(DESIGN.simulate(seed), DESIGN.model)
    traced = [fit.curve("beta1", kind=kind).pvalue(0.5) for kind in ("slice", "profile")]
    expected = [fit.pvalue({"omega": 0.5, "beta1": 0.5}), *traced]
    assert cuts.truth_pvalues(fit, DESIGN) == pytest.approx(expected, abs=0.01)


def test_the_shadow_covers_whenever_the_region_or_the_slice_does():
    pvalues = cuts.cut_study(DESIGN, fmb.Settings(replicates=199), samples=30)
    assert (pvalues["profile"] >= pvalues[["region", "slice"]].max(axis=1)).all()


def test_a_failed_fit_keeps_its_row(monkeypatch):
    def fail(*_):
        raise fmb.FitError("No fit.")

    monkeypatch.setattr(cuts, "fit", fail)
    pvalues = cuts.cut_study(DESIGN, fmb.Settings(), samples=3)
    assert len(pvalues) == 3 and np.isnan(pvalues.to_numpy()).all()


def test_three_parameters_are_refused():
    with pytest.raises(fmb.SettingsError, match="two parameters"):
        cuts.cut_study(fmb.DESIGNS["paper"], fmb.Settings())
