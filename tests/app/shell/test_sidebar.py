from fmb_core.models.catalogue import MODELS
from tests.app.harness import errors, open_page, run, text


def test_every_model_can_be_chosen(charts):
    app = open_page()
    for name in MODELS:
        assert not errors(run(app.selectbox("model").select(name)))
    assert len(charts) == len(MODELS) + 1


def test_the_paper_preset_sets_its_own_defaults_and_warns_about_coverage():
    app = run(open_page(kernel="parzen").button_group("preset").set_value("paper"))
    assert [app.selectbox(key).value for key in ("kernel", "bandwidth", "estimator")] == [
        "quadratic-spectral",
        "3",
        "et",
    ]
    assert "held at their estimates" in text(app)
    assert "lowers coverage" in text(app)
