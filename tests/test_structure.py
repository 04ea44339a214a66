"""Each thing has one place, imports point one way, and slow ones wait until they are needed."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from fmb_app.views import PAGES
from fmb_core.models.catalogue import MODELS

ROOT = Path(__file__).resolve().parents[1]
# Each may import only those before it.
STAGES = [
    *("data", "models", "smoothing", "estimation"),
    *("resampling", "inference", "studies", "analysis", "present"),
]
LAYERS = ["server", "state", "export", "ui", "shell", "views"]


def imports(path):
    tree, found = ast.parse(path.read_text("utf-8")), set()
    for node in ast.walk(tree):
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


def prefixes(names, depth):
    return {".".join(name.split(".")[:depth]) for name in names}


def contents(folder):
    """Return the modules in a folder, and the folders that hold any."""
    paths = (ROOT / folder).rglob("*.py")
    return {path.relative_to(ROOT / folder).parts[0] for path in paths} - {"__init__.py"}


def loaded_by(code, libraries):
    code += f"; import sys; print(*sorted({libraries!r} & set(sys.modules)))"
    return subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()


@pytest.mark.parametrize(
    ("package", "forbidden"),
    [
        ("fmb_core", {"streamlit", "fmb_app", "pages", "tests", "benchmarks"}),
        ("fmb_app", {"pages", "tests", "benchmarks"}),
        ("fmb_app/export", {"streamlit"}),
        ("pages", {"pages", "streamlit", "plotly", "fmb_core", "tests", "benchmarks"}),
    ],
)
def test_packages_import_only_downward(package, forbidden):
    for name, imported in modules(package).items():
        assert not prefixes(imported, 1) & forbidden, name


@pytest.mark.parametrize(
    ("package", "order"),
    [
        ("fmb_core", STAGES),
        ("fmb_app", LAYERS),
        ("fmb_core/data/files", ["formats", "tables", "dates", "volume"]),
    ],
)
def test_a_layer_imports_only_earlier_ones(package, order):
    for position, layer in enumerate(order):
        later = {f"{package}/{each}".replace("/", ".") for each in order[position + 1 :]}
        for name, imported in modules(f"{package}/{layer}").items():
            assert not prefixes(imported, package.count("/") + 2) & later, name


def test_only_one_module_uses_what_streamlit_keeps_private():
    # The class that Streamlit's manual names as the type of a container.
    public = {"streamlit", "streamlit.delta_generator", "streamlit.delta_generator.DeltaGenerator"}
    for name, imported in modules("fmb_app").items():
        assert {each for each in imported if each.startswith("streamlit")} <= public, name
        source = (ROOT / f"{name.replace('.', '/')}.py").read_text("utf-8")
        reaching = re.search(r"\bst\.(_|runtime|web|config|elements)|\"streamlit\.", source)
        assert bool(reaching) == (name == "fmb_app.server.internals"), name


def test_the_app_has_no_loose_modules():
    assert contents("fmb_app") == {*LAYERS, "launcher.py"}


def test_a_page_is_one_folder_and_a_file_of_a_few_lines():
    assert contents("fmb_app/views") == {page.name for page in PAGES}
    assert contents("pages") == {f"{page.name}.py" for page in PAGES}
    for path in (ROOT / "pages").glob("*.py"):
        assert len(path.read_text("utf-8").splitlines()) <= 8, path
        assert f"fmb_app.views.{path.stem}.page.render" in imports(path)


@pytest.mark.parametrize("view", [page.name for page in PAGES])
def test_no_view_imports_another(view):
    others = {f"fmb_app.views.{page.name}" for page in PAGES if page.name != view}
    for name, imported in modules(f"fmb_app/views/{view}").items():
        assert not prefixes(imported, 3) & others, name


def test_only_lessons_reach_into_an_engine():
    for path in (ROOT / "fmb_app").rglob("*.py"):
        tree = ast.parse(path.read_text("utf-8"))
        used = {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
        if not {"learn", "server"} & set(path.parts):
            assert not used & {"engine", "rescaled_targets"}, path


def test_tests_mirror_the_packages():
    for tests, package in (("tests/app", "fmb_app"), ("tests/core", "fmb_core")):
        for path in (ROOT / tests).rglob("test_*.py"):
            assert (ROOT / package / path.parent.relative_to(ROOT / tests)).is_dir(), path


def test_only_present_draws():
    for name, imported in modules("fmb_core").items():
        assert name.startswith("fmb_core.present.") or "plotly" not in prefixes(imported, 1), name


def test_the_engine_knows_no_particular_model():
    for name, imported in modules("fmb_core").items():
        engine = name.split(".")[1] in STAGES[2:5] or name == "fmb_core.inference.statistics.engine"
        assert not (engine and "fmb_core.models.acd" in imported), name


def test_no_page_or_chart_asks_which_model_it_has():
    classes = {type(model).__name__ for model in MODELS.values()}
    for folder in ("fmb_app", "fmb_core/present"):
        for path in (ROOT / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                if isinstance(node, ast.Call) and ast.unparse(node.func) == "isinstance":
                    assert not classes & set(re.findall(r"\w+", ast.unparse(node.args[1]))), path


def test_no_modules_import_each_other():
    graph = modules("fmb_core") | modules("fmb_app")
    order = TopologicalSorter({name: used & graph.keys() for name, used in graph.items()})
    assert set(order.static_order()) == set(graph)


def test_only_plotting_loads_plotly_and_it_never_loads_streamlit():
    code = (
        "import fmb_core as fmb; fit = fmb.fit(fmb.DESIGNS['paper'].simulate()); fit._repr_html_()"
    )
    assert not loaded_by(code, {"plotly", "streamlit"})
    assert loaded_by(f"{code}; fmb.plot(fit)", {"plotly", "streamlit"}) == ["plotly"]
