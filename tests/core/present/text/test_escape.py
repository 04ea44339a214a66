from fmb_core.present.text import escape


def test_escapes():
    assert escape.latex("β₁ & 5% of a_b") == r"$\beta$$_1$ \& 5\% of a\_b"
    assert escape.plotly("<a href='x'>") == "&lt;a href='x'&gt;"
    assert escape.spreadsheet(-1.5) == -1.5
    assert escape.spreadsheet(" =1") == "' =1"
    assert escape.file_stem("../Ünï code/..") == "uni-code"
    assert escape.file_stem("Region of β₁ and ω") == "region-of-beta1-and-omega"


def test_latex_is_plain_ascii_for_any_sign():
    assert escape.latex("Nestlé Müller ø") == r"Nestl\'{e} M\"{u}ller {\o}"
    assert escape.latex("1–2 ≥ ½ · 中\x00") == r"1--2 $\geq$ 1$/$2 $\cdot$ {[}U+4E2D]"
    assert escape.latex("＼input") == r"\textbackslash{}input"
    assert escape.latex("".join(map(chr, range(0x3000)))).isascii()
