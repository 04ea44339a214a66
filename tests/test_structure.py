"""Imports point one way, and slow ones wait until they are needed."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
STAGES = ["data", "models", "smoothing", "estimation", "resampling", "inference", "studies"]


def imports(path):
    found = set()
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            found |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    return found


def modules(package):
    paths = sorted((ROOT / package).rglob("*.py"))
    assert paths
    return {".".join(p.relative_to(ROOT).with_suffix("").parts): imports(p) for p in paths}


@pytest.mark.parametrize(
    ("package", "forbidden"),
    [
        ("fmb_core", {"streamlit", "fmb_app", "pages", "tests", "benchmarks"}),
        ("fmb_app", {"pages", "tests", "benchmarks"}),
        ("pages", {"pages", "plotly", "tests", "benchmarks"}),
    ],
)
def test_layers_import_only_downward(package, forbidden):
    for name, imported in modules(package).items():
        assert not {each.split(".")[0] for each in imported} & forbidden, name


@pytest.mark.parametrize("stage", STAGES)
def test_a_stage_of_the_core_imports_only_earlier_stages(stage):
    later = {f"fmb_core.{each}" for each in STAGES[STAGES.index(stage) + 1 :]}
    for name, imported in modules(f"fmb_core/{stage}").items():
        assert not {".".join(each.split(".")[:2]) for each in imported} & later, name


def test_the_engine_knows_no_particular_model():
    for name, imported in modules("fmb_core").items():
        engine = name.split(".")[1] in STAGES[2:5] or name == "fmb_core.inference.engine"
        assert not (engine and "fmb_core.models.acd" in imported), name


def test_no_modules_import_each_other():
    graph = modules("fmb_core") | modules("fmb_app")
    order = TopologicalSorter({name: used & graph.keys() for name, used in graph.items()})
    assert set(order.static_order()) == set(graph)


def test_yfinance_is_imported_only_for_a_download():
    code = "import sys, fmb_app.shell.router; print({'yfinance', 'openpyxl'} & set(sys.modules))"
    assert (
        subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip()
        == "set()"
    )
