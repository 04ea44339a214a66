"""Plants small errors in the statistical core, and lists those that the tests do not notice.

    python -m scripts.mutation [--sample 300] [--seed 0] [--only FILE:LINE ...]

Each mutant runs in a forked process, so this needs Linux or macOS. It meets the test files that
execute its line, those nearest to its module first, until one fails or the time is up.
"""

import argparse
import ast
import importlib.machinery
import os
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import coverage
import pytest

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = ("models", "smoothing", "estimation", "resampling", "inference", "studies", "analysis")
FILES = ("data/faults/false_days.py", "data/faults/level_shifts.py", "data/faults/level_step.py")
SWAPS: dict[type, type] = {
    **{ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult, ast.Pow: ast.Mult},
    **{ast.Lt: ast.Gt, ast.LtE: ast.Gt, ast.Gt: ast.Lt, ast.GtE: ast.Lt, ast.Eq: ast.NotEq},
    **{ast.NotEq: ast.Eq, ast.And: ast.Or, ast.Or: ast.And, ast.USub: ast.UAdd},
}
OPTIONS = ["-x", "-q", "-p", "no:cacheprovider", "-p", "no:xdist", "--tb=no", "--assert=plain"]


class Mutant(NamedTuple):
    """The node at `position` in a walk of the file's tree, which begins on `line`."""

    path: Path
    position: int
    line: int


def mutate(node: ast.AST) -> bool:
    """Swap an operator, or add one to a number. Tell whether the node has either."""
    if isinstance(node, ast.Compare) and type(node.ops[0]) in SWAPS:
        node.ops[0] = SWAPS[type(node.ops[0])]()
    elif isinstance(node, ast.BinOp | ast.BoolOp | ast.UnaryOp | ast.AugAssign):
        if type(node.op) not in SWAPS:
            return False
        node.op = SWAPS[type(node.op)]()
    elif isinstance(node, ast.Constant) and type(node.value) in (int, float):
        node.value += 1  # type: ignore[operator]
    else:
        return False
    return True


def mutants() -> Iterator[Mutant]:
    """Yield every mutant inside a function. Named constants and the paper's figures are left."""
    core = ROOT / "fmb_core"
    paths = [p for name in FOLDERS for p in sorted((core / name).glob("*.py"))]
    for path in [*paths, *(core / name for name in FILES)]:
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        bodies = (each.body for each in nodes if isinstance(each, ast.FunctionDef))
        inside = {id(node) for body in bodies for line in body for node in ast.walk(line)}
        for position, node in enumerate(nodes):
            if id(node) in inside and mutate(node):
                yield Mutant(path, position, node.lineno)  # type: ignore[attr-defined]


def mutated(mutant: Mutant) -> tuple[ast.Module, str]:
    """Return the mutant's module, and its change in words."""
    tree = ast.parse(mutant.path.read_text("utf-8"))
    node = list(ast.walk(tree))[mutant.position]
    before = ast.unparse(node)
    mutate(node)
    return tree, f"{before[:70]}  ->  {ast.unparse(node)[:70]}"


def in_a_fork(work: Callable[[], int], seconds: int) -> int:
    """Return the exit code of `work`, which is negative if its time ran out."""
    if not (child := os.fork()):
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        os.dup2(1, 2)
        signal.setitimer(signal.ITIMER_PROF, seconds)
        os._exit(work())
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def record_lines(data_file: str) -> int:
    """Run the library's tests, noting the lines that each file of them executes."""
    recorder = coverage.Coverage(data_file, include=[str(ROOT / "fmb_core" / "*")])

    class Contexts:
        def pytest_runtest_logstart(self, nodeid: str) -> None:
            recorder.switch_context(nodeid.partition("::")[0])

    recorder.start()
    reader = ["--ignore-glob", "*/test_file_*", "--ignore-glob", "*/test_yahoo*"]
    code = pytest.main([*OPTIONS, *reader, "tests/core"], [Contexts()])
    recorder.stop()
    recorder.save()
    return code


def run_tests(mutant: Mutant, files: list[str]) -> int:
    """Run tests with the mutant in place of its module."""
    loader = importlib.machinery.SourceFileLoader
    plain = loader.get_code

    def get_code(self: Any, name: str) -> Any:
        if Path(self.path) == mutant.path:
            return compile(mutated(mutant)[0], self.path, "exec")
        return plain(self, name)

    loader.get_code = get_code  # type: ignore[method-assign, assignment]
    for file in files:
        if code := pytest.main([*OPTIONS, file]):
            return code
    return 0


def main() -> None:
    """Print each mutant that is not killed, and the counts."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sample", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seconds", type=int, default=20, help="of tests for one mutant")
    parser.add_argument("--only", nargs="+", help="of the sample, those on these lines")
    parser.add_argument("--lines", help="a file that keeps the record of lines between runs")
    options = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for name in ("pandas", "scipy.stats", "scipy.signal", "statsmodels.api", "plotly.io"):
        importlib.import_module(name)
    everything, counts, start = list(mutants()), Counter[str](), time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        data = coverage.CoverageData(options.lines or str(Path(folder, "lines")))
        recorded = Path(data.data_filename()).exists()
        if not recorded and in_a_fork(lambda: record_lines(data.data_filename()), 3600):
            sys.exit("The tests fail without any mutant. Mend them first.")
        data.read()
        for mutant in random.Random(options.seed).sample(everything, options.sample):
            place = f"{mutant.path.relative_to(ROOT / 'fmb_core')}:{mutant.line}"
            if options.only and place not in options.only:
                continue
            by_line = data.contexts_by_lineno(str(mutant.path))
            reach = Counter(file for files in by_line.values() for file in files if file)
            files = sorted(
                reach.keys() & by_line.get(mutant.line, []),
                key=lambda file: (mutant.path.parent.name not in file, -reach[file]),
            )
            code = in_a_fork(lambda: run_tests(mutant, files), options.seconds)  # noqa: B023
            outcome = "killed" if code > 0 else "out of time" if code else "survived"
            outcome = outcome if files else "not covered"
            counts[outcome] += 1
            if outcome != "killed":
                print(f"{outcome}: {place}  {mutated(mutant)[1]}", flush=True)
    minutes = (time.monotonic() - start) / 60
    print(f"Of {len(everything):,} mutants: {dict(counts)}, in {minutes:.0f} minutes")


if __name__ == "__main__":
    main()
