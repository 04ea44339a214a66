import numpy as np
import pandas as pd
import pytest

import fmb_core as fmb
from fmb_app.state.sources import Upload
from tests.app.harness import errors, open_page, run, text
from tests.core.data.fake_yahoo import install_fake_yahoo

IBM = fmb.load_sample("IBM").loc["2007":"2008"]


def uploaded(content, page="curves", name="mine.csv", **link):
    content = content if isinstance(content, str) else content.to_csv()
    return open_page(
        page, {"uploaded_file": Upload(name, content.encode())}, source="upload", **link
    )


def sentence(app):
    return next(line for line in text(app).splitlines() if line.startswith("At 95%"))


def test_an_upload_a_folder_file_and_a_download_give_the_built_in_result(monkeypatch, tmp_path):
    expected = sentence(open_page(stock="IBM"))
    IBM.to_csv(tmp_path / "mine.csv")
    monkeypatch.setenv("FMB_DATA_DIR", str(tmp_path))
    install_fake_yahoo(monkeypatch).add("KO", IBM)
    assert sentence(uploaded(IBM)) == expected
    assert sentence(open_page(stock="folder:mine")) == expected
    assert sentence(open_page(source="yahoo", ticker="ko")) == expected


def test_two_visitors_with_the_same_file_name_see_their_own_data():
    assert sentence(uploaded(IBM)) != sentence(uploaded(fmb.load_sample("AMZN")))
    assert "do not travel" in errors(open_page(source="upload"))[0]


def test_retry_really_asks_again_and_other_clicks_do_not(monkeypatch):
    yahoo = install_fake_yahoo(monkeypatch)
    yahoo.add("BAC", IBM)
    yahoo.failure = "rate_limit"
    app = open_page(source="yahoo")
    assert "limiting requests" in errors(app)[0]
    yahoo.failure = None
    assert errors(run(app.selectbox("level").select("0.9")))
    assert "Yahoo Finance, downloaded on" in text(run(app.button("retry").click()))
    assert "does not know the ticker NOPE" in errors(open_page(source="yahoo", ticker="NOPE"))[0]
    monkeypatch.setenv("FMB_OFFLINE", "1")
    assert "copy saved on" in text(open_page(source="yahoo"))


def test_an_ambiguous_file_gets_a_question_and_the_answer_can_be_changed():
    long = pd.concat({"AAA": IBM, "BBB": IBM * 2}, names=["Ticker"])
    app = uploaded(long, "data")
    assert app.selectbox("read:ticker").options == ["AAA", "BBB"]
    assert f"{2 * IBM.iloc[0]:,.0f}" in text(run(app.selectbox("read:ticker").select("BBB")))
    assert f"{IBM.iloc[0]:,.0f}" in text(run(app.selectbox("read:ticker").select("AAA")))


def test_a_column_without_dates_can_be_analysed():
    values = "duration\n" + "\n".join(map(str, fmb.DESIGNS["paper"].simulate()))
    for page in ("curves", "regions", "data"):
        app = uploaded(values, page)
        assert not errors(app)
        assert "no dates · 250 observations" in text(app)


def test_the_data_page_marks_and_names_what_is_odd(charts):
    odd = IBM.drop(IBM.loc["2008-03"].index)
    odd.loc["2008-05-05"], odd.loc["2008-07-07"] = 0, 5e8
    assert "1 gap, 1 zero, 1 spike" in text(uploaded(odd, "data"))
    assert {"Gap", "Zero", "Spike"} <= {trace["name"] for trace in charts[0].traces}
    assert "zeros dropped" in text(uploaded(odd, "data", drop_zeros=1))
    assert "weekly, not daily" in text(uploaded(IBM.resample("W").sum(), "data"))
    assert "Over-identification" in text(open_page("data", data_tab="fit", preset="paper"))


@pytest.mark.parametrize("page", ["curves", "regions", "what_if", "data"])
@pytest.mark.parametrize(
    "content", [IBM * 0, IBM * 0 + 5, IBM[:1], IBM[:20], -IBM, "", "hello"], ids=range(7)
)
def test_a_useless_file_gets_a_message_on_every_page(page, content):
    assert errors(uploaded(content, page, data_tab="fit"))


def test_warnings_reach_the_page():
    sparse = IBM * (np.random.default_rng(0).random(len(IBM)) > 0.2)
    assert "of the observations are zero" in text(uploaded(sparse))


def test_a_missing_data_folder_is_explained(monkeypatch, tmp_path):
    monkeypatch.setenv("FMB_DATA_DIR", str(tmp_path / "gone"))
    assert "not a folder" in errors(open_page())[0]
