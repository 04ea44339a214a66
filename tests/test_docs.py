import inspect
import re
from functools import cached_property
from pathlib import Path
from typing import get_args

import pytest

import fmb_core.data
from fmb_app import views
from fmb_app.state.link_table import table
from fmb_core.data.faults import FaultKind
from scripts import reference

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", ["README.md", "docs/api.md", "docs/code.md"])
def test_the_examples_run(page, capsys):
    exec("\n".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)), {})
    assert "Interval(" in capsys.readouterr().out


def test_the_tutorial_prints_what_it_says(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    text, names = (ROOT / "docs" / "tutorial.md").read_text("utf-8"), {}
    steps = re.findall(r"```python\n(.*?)```(?:\n\n```text\n(.*?)```)?", text, re.S)
    assert len(steps) == 5
    for code, printed in steps:
        exec(code, names)
        assert capsys.readouterr().out == printed
    assert {each.name for each in tmp_path.iterdir()} == {"price-move.csv", "price-move.html"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve_and_no_table_of_figures_is_empty(page):
    text = page.read_text("utf-8")
    for name, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", text):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
    assert not re.search(r"<!-- [\w -]+ -->\s*<!-- /", text)


def test_every_link_parameter_is_described():
    described = set(re.findall(r"`([\w*]+)`", (ROOT / "docs" / "pages.md").read_text("utf-8")))
    families = {"^lab_.*": "lab_*", "^learn_.*": "learn_*", r"^held\d": "held2"}
    for name in table(views.PAGES):
        assert {name, *(re.sub(*each, name) for each in families.items())} & described, name


def test_the_manual_is_short():
    assert sum(len(page.read_text("utf-8").split()) for page in PAGES[1:]) < 17_500


def test_the_reference_page_is_that_of_todays_library():
    assert reference.PAGE.read_text("utf-8") == reference.text(), "run python -m scripts.reference"


def members(owner):
    """Yield the public methods and properties of a class."""
    if issubclass(owner, fmb_core.Model) and owner is not fmb_core.Model:
        return
    for name, member in vars(owner).items():
        described = isinstance(member, property | cached_property | classmethod)
        if not name.startswith("_") and (described or inspect.isfunction(member)):
            yield name, getattr(owner, name)


def test_every_public_function_documents_its_parameters_and_result():
    public = reference.exports(fmb_core) | reference.exports(fmb_core.data)
    for owner in filter(inspect.isclass, list(public.values())):
        public |= {f"{owner.__name__}.{name}": each for name, each in members(owner)}
    functions = {k: v for k, v in public.items() if inspect.isfunction(v) or inspect.ismethod(v)}
    assert len(functions) > 50
    for name, function in functions.items():
        described, _, result = re.split(
            r"\n(Returns|Yields)\n-+\n|$", inspect.getdoc(function), maxsplit=1
        )
        assert result, name
        listed = re.findall(
            r"\w+", " ".join(re.findall(r"^\S.*", described.partition("Parameters\n")[2], re.M))
        )
        assert set(inspect.signature(function).parameters) - {"self"} <= set(listed), name


def test_every_warning_is_described():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "fmb_core").rglob("*.py"))
    codes = set(re.findall(r'FitWarning\(\s*"(\w+)"', source))
    codes |= {f"data_{kind}" for kind in get_args(FaultKind)}
    page = (ROOT / "docs" / "warnings.md").read_text("utf-8")
    assert set(re.findall(r"^\| `(\w+)`", page, re.M)) == codes


def test_the_citations_name_this_version():
    assert f"version: {fmb_core.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    assert f"version = {{{fmb_core.__version__}}}" in (ROOT / "README.md").read_text("utf-8")
