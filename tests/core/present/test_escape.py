from fmb_core.present import escape


def test_escapes():
    assert escape.latex("β₁ & 5% of a_b") == r"$\beta$$_1$ \& 5\% of a\_b"
    assert escape.plotly("<a href='x'>") == "&lt;a href='x'&gt;"
    assert escape.spreadsheet(-1.5) == -1.5
    assert escape.spreadsheet(" =1") == "' =1"
    assert escape.file_stem("../Ünï code/..") == "n-code"
