"""Python that reproduces the lab's table."""

import fmb_core as fmb
from fmb_app.export.script import settings_call
from fmb_app.views.coverage_lab.plan import Plan
from fmb_app.views.coverage_lab.truth import Truth


def script(truth: Truth, plan: Plan, level: float, samples: int) -> str:
    """Return a script that runs this many samples of a plan."""
    return "\n".join(
        [
            truth.code,
            f"design = design.with_length({plan.design.length})",
            "methods = [",
            *(f"    {_method(each)}," for each in plan.methods),
            "]",
            f"study = fmb.run_study(design, methods, levels=[{level}], samples={samples}, "
            f"seed={plan.seed})",
            "print(study.table().to_string())",
        ]
    )


def _method(method: fmb.Method) -> str:
    extras = {"kind": method.kind, "approximation": method.approximation}
    rest = "".join(f", {name}={value!r}" for name, value in extras.items() if value)
    head = f"{method.label!r}, {method.parameter!r}, {method.test!r}"
    return f"fmb.Method({head}, {settings_call(method.settings)}{rest})"
