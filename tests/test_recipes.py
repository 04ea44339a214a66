import re
from pathlib import Path

import numpy as np
import pytest

import fmb_core as fmb

PAGE = Path(__file__).resolve().parents[1] / "docs" / "recipes.md"
# The parameter of each recipe, and the other package's name for it.
COMPARED = [("beta", "index"), ("slope", "x"), ("beta1", "alpha[1]"), ("beta1", "alpha[1]")]


def test_each_recipe_prints_what_it_says_and_agrees_with_the_other_package(capsys):
    pattern = r"```python\n(.*?)```(?:\n\n```text\n(.*?)```)?"
    (opening, _), *recipes = re.findall(pattern, PAGE.read_text("utf-8"), re.S)
    names = {}
    exec(opening, names)
    for (code, printed), (ours, theirs) in zip(recipes, COMPARED, strict=True):
        exec(code, names)
        assert capsys.readouterr().out == printed
        fit, other = names["fit"], names["other"]
        assert abs(fit.params[ours] - other.params[theirs]) < 0.1 * fit.standard_errors[ours]
    assert names["volatility"].upper_open


def test_the_mean_gives_the_ends_of_the_sample_less_weight():
    first, middle = (fmb.fit(np.eye(200)[day], fmb.Mean()).params["mean"] for day in (0, 100))
    assert first < 0.75 * middle
    assert middle == pytest.approx(1 / 200, rel=0.02)
