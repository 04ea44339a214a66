import re
import shutil
import subprocess

import pytest

from fmb_app.export.latex import to_latex
from fmb_core.present.text.tables import Table


def table(rows, **columns):
    return Table(
        "ω & β₁ at 95%",
        [{name: text.format(i) for name, text in columns.items()} for i in range(rows)],
    )


NUMBERS = {f"Gaussian 95% number {n}": f"−0.{n}{{}}5 to 1.234 (open)" for n in range(11)}
TABLES = {
    "narrow": table(3, Parameter="β₁ {}", Estimate="0.5{}"),
    "wide": table(4, Stock="MSFT", Period="200{}", **NUMBERS),
    "wordy": table(3, Stock="W" * 90 + "{}中文.csv", Problem="The estimate is χ² ≥ ∞, né… " * 12),
    "long": table(300, Stock="S{}", Warnings="one day dominates (β₁ and β₂), " * 3),
    "empty": Table("Nothing", []),
}


def blocks(latex):
    bodies = re.findall(r"\\begin{tabular}.*\n((?:.*\n)*?)\\end{tabular}", latex)
    plain = (body.replace(r"\raggedright ", "").replace("\\hline\n", "") for body in bodies)
    return [[row.split(" & ") for row in body.split(" \\tabularnewline\n")[:-1]] for body in plain]


def test_a_narrow_table_stays_plain():
    latex = to_latex(TABLES["narrow"], "Adjusted.")
    assert "{@{}ll@{}}" in latex and r"\normalsize" in latex and r"95\%. Adjusted.}" in latex


def test_a_wide_table_stays_in_one_piece():
    ((headings, *rows),) = blocks(to_latex(TABLES["wide"]))
    assert headings == ["Stock", "Period", *(name.replace("%", r"\%") for name in NUMBERS)]
    assert [row[:2] for row in rows] == [["MSFT", f"200{i}"] for i in range(4)]


def test_a_long_table_goes_on_overleaf_with_every_row():
    parts = blocks(to_latex(TABLES["long"]))
    assert len(parts) > 1 and all(part[0] == ["Stock", "Warnings"] for part in parts)
    assert [row[0] for part in parts for row in part[1:]] == [f"S{i}" for i in range(300)]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_tex_sets_every_kind_of_table_within_the_page(tmp_path):
    body = "\\clearpage\n".join(map(to_latex, TABLES.values()))
    source = rf"\documentclass[a4paper]{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "tables.tex").write_text(source, "ascii")
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "tables.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert "Output written" in log
    assert not re.findall(r"^!.*|Overfull.*|Float too large.*", log, re.M)
