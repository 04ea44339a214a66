"""Writes docs/reference.md from the library's docstrings. Run `python -m scripts.reference`."""

import inspect
from pathlib import Path
from types import ModuleType
from typing import Any

import fmb_core
import fmb_core.data

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference.md"
INTRODUCTION = """# Reference

Every public name of `import fmb_core as fmb`. `help(name)` gives its parameters, members, errors
and formula, and [the Python API](api.md) has examples.
`python -m scripts.reference` writes this page."""
CONSTANTS = {
    "DESIGNS": "The standard simulation designs, by name.",
    "SAMPLES": "The built-in series, by name.",
    "EXCHANGES": "The exchanges whose calendars are offered.",
    "FILE_SUFFIXES": "The endings of the files that a data folder lists.",
    "MAX_FILE_BYTES": "The size limit of a file, once unpacked.",
    "PAPER_TICKERS": "The paper's five stocks.",
    "READ_OPTIONS": "The options that answer the reader's questions.",
    "__version__": "The version.",
}


def exports(module: ModuleType) -> dict[str, Any]:
    """Return a module's public names, less those that the top level has too."""
    names = set(module.__all__) - set(() if module is fmb_core else fmb_core.__all__)
    return {
        name: getattr(module, name) for name in sorted(names, key=lambda name: (name.lower(), name))
    }


def _row(name: str, thing: Any) -> str:
    summary = CONSTANTS.get(name) or (inspect.getdoc(thing) or "").splitlines()[0]
    return f"- **`{name}`** {summary.replace('*', '∗')}"


def text() -> str:
    """Return the page."""
    sections = [INTRODUCTION]
    for module, prefix in ((fmb_core, "fmb"), (fmb_core.data, "fmb.data")):
        body = "\n".join(_row(name, thing) for name, thing in exports(module).items())
        sections.append(f"## `{prefix}`\n\n{body}")
    return "\n\n".join(sections) + "\n"


if __name__ == "__main__":
    PAGE.write_text(text(), "utf-8")
