import re
from pathlib import Path

import pytest

from fmb_app import views
from fmb_app.shell.router import link_parameters

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", ["README.md", "docs/api.md", "docs/code.md"])
def test_the_examples_run(page, capsys):
    exec("\n".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)), {})
    assert "Interval(" in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve_and_no_table_of_figures_is_empty(page):
    text = page.read_text("utf-8")
    for target in re.findall(r"\]\(([^)#:]+)[)#]", text):
        assert (page.parent / target).exists(), target
    assert not re.search(r"<!-- \w+ -->\s*<!-- /", text)


def test_every_link_parameter_is_described():
    described = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "pages.md").read_text("utf-8")))
    assert described >= {name for name in link_parameters(views.PAGES) if not name.endswith("*")}
