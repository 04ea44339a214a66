"""A program written against a release keeps working, and can still get its numbers."""

import ast
import inspect
import io
import tomllib
from contextlib import redirect_stdout
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

import fmb_core as fmb

RELEASES = ("0.1.0", "0.2.0", "0.3.0")
# What gives a release's numbers where the defaults have changed since; see the upgrade note.
OLD_SETTINGS = {"0.1.0": "guard=False, sandwich='information', "}


def recorded(name):
    return (Path(__file__).parent / "released" / name).read_text("utf-8")


SCRIPTS = [
    pytest.param(release, each, id=f"{release} {each['link'][:40]}")
    for release in RELEASES
    for each in tomllib.loads(recorded(f"{release}-scripts.toml"))["script"]
]


def problems(line):
    module, _, call = line.partition(":")
    path, bracket, _ = call.partition("(")
    found = reduce(getattr, path.split("."), import_module(module))
    if not bracket:
        return
    then = ast.parse(f"def f({call.partition('(')[2]}: pass").body[0].args
    now = {k: v for k, v in inspect.signature(found).parameters.items() if k != "self"}
    positional = [name for name, each in now.items() if each.kind is each.POSITIONAL_OR_KEYWORD]
    if positional[: len(then.args)] != [each.arg for each in then.args]:
        yield "its positional arguments moved"
    padding = [None] * (len(then.args) - len(then.defaults))
    defaults = [*padding, *then.defaults, *then.kw_defaults]
    old = {each.arg: d for each, d in zip(then.args + then.kwonlyargs, defaults, strict=True)}
    for name, default in old.items():
        if name not in now:
            yield f"{name} is gone"
        elif default and ast.literal_eval(default) not in (..., now[name].default):
            yield f"the default of {name} changed"
    for name, each in now.items():
        required = each.default is each.empty and each.kind is not each.VAR_KEYWORD
        if required and old.get(name, True) is not None:
            yield f"{name} is now required"


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_name_takes_its_released_arguments(release):
    """Each file lists the names, methods and argument lists that were new in its release."""
    names = recorded(f"{release}-names.txt").splitlines()
    assert len(names) > 100
    assert {line: found for line in names if (found := list(problems(line)))} == {}


@pytest.mark.parametrize(("release", "script"), SCRIPTS)
def test_an_exported_script_gives_the_numbers_that_it_gave(release, script):
    code = script["code"].replace("fmb.Settings(", f"fmb.Settings({OLD_SETTINGS.get(release, '')}")
    # As through a pipe on Windows, which has no β.
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)) as printed:
        exec(code, names := {})
    assert printed.buffer.getvalue()
    assert eval(script["numbers"], names) == pytest.approx(script["gave"], rel=1e-4)


@pytest.mark.parametrize(
    "line",
    [
        "fmb_core:fit(model, data)",
        "fmb_core:fit(data, *, colour=1)",
        "fmb_core:Fit.interval(parameter, level=0.9)",
        "fmb_core:Fit.interval()",
    ],
)
def test_that_check_notices_a_break(line):
    assert list(problems(line))


@pytest.mark.parametrize(
    ("model", "preset", "kind", "ends"),
    [
        (fmb.ACD(), fmb.Settings(), None, [0.193381, 2.409275, 0.249349, 0.494201]),
        (fmb.ACD(), fmb.Settings(), "slice", [0.361194, 0.381869, 0.364993, 0.378558]),
        (fmb.ACD(1, 0), fmb.Settings(), "profile", [0.406895, 1.664809, 0.431807, 0.827134]),
        (fmb.ACD(1, 0), fmb.Settings(), "integrated", [0.373779, 1.664809, 0.431807, 0.827134]),
        (fmb.ACD(), fmb.Settings.paper(), None, [0.367358, 0.374046, 0.3688, 0.373033]),
        (fmb.AR(1, True), fmb.Settings(), None, [0.517696, 0.764487, 0.546158, 0.776969]),
    ],
)
def test_the_old_settings_give_the_released_numbers(model, preset, kind, ends):
    settings = preset.replace(guard=False, sandwich="information")
    fit = fmb.fit(fmb.load_sample("SP500").loc["2005"] / 1e6, model, settings)
    ours, gaussian = (fit.interval("beta1", kind=kind, method=m) for m in ("fmb", "gaussian"))
    assert [ours.lower, ours.upper, gaussian.lower, gaussian.upper] == pytest.approx(ends, abs=1e-5)
    assert list(fit.summary().index) == [*model.parameters, "persistence"]
