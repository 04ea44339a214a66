import html

import fmb_core as fmb
from fmb_core.present.text import words
from fmb_core.present.text.notebook import fit_html


def test_a_fit_shows_its_intervals_and_warnings():
    fit = fmb.fit(fmb.load_sample("AMZN").loc["2005"])
    shown = html.unescape(fit_html(fit))
    assert "ACD(1,1) fitted to 252 observations, 3 Jan 2005 to 30 Dec 2005" in shown
    assert "β₁ reaction to news" in shown and words.span(fit.interval("beta1")) in shown
    assert fit.warnings and all(str(each) in shown for each in fit.warnings)


def test_a_users_names_stay_text():
    hostile = "<img src=x onerror=alert(1)>"

    class Named(fmb.Model):
        name, parameters = hostile, (hostile,)

        def starts(self, x):
            return x[None, :1]

        def moments(self, theta, x):
            return (x - theta)[:, None, :]

    shown = fit_html(fmb.fit(fmb.DESIGNS["paper"].simulate(), Named()))
    assert "<img" not in shown and shown.count(html.escape(hostile)) == 2
