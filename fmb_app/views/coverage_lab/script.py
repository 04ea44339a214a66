"""Python that reproduces the lab's table."""

import fmb_core as fmb
from fmb_app.export.script import IMPORT, settings_call
from fmb_app.export.script import script as fit_script
from fmb_app.state.selection import Selection


def script(study: fmb.Study, level: float, like: Selection | None) -> str:
    """Return a script that reruns a study; `like` is the selection that gave its design."""
    design = study.design
    if like:
        start = fit_script(like, f"design = fmb.Design.like(fit).with_length({design.length})")
    else:
        start = (
            f"{IMPORT}\n\n"
            f"design = fmb.Design({design.parameters}, fmb.{design.shocks!r}, {design.length})"
        )
    return "\n".join(
        [
            start,
            "methods = [",
            *(f"    {_method(each)}," for each in study.methods),
            "]",
            f"study = fmb.run_study(design, methods, levels=[{level}], samples={len(study)}, "
            f"seed={study.seed})",
            "print(study.table().to_string())",
        ]
    )


def _method(method: fmb.Method) -> str:
    extras = {"kind": method.kind, "approximation": method.approximation}
    rest = "".join(f", {name}={value!r}" for name, value in extras.items() if value)
    head = f"{method.label!r}, {method.parameter!r}, {method.test!r}"
    return f"fmb.Method({head}, {settings_call(method.settings)}{rest})"
