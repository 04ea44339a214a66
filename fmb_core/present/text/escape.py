"""Keeps text from users (file names, tickers, headers, link values) as text wherever it goes."""

import html
import re
import unicodedata

# Invisible. It stops the link, emoji and arrow rules, which run after backslashes are gone.
_JOINER = "\u2060"
_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_SYMBOLS = (
    "pm times leq geq neq approx infty cdot bullet surd leftarrow rightarrow uparrow downarrow "
    "dagger prime"
)
_MATHEMATICS = {
    **{
        sign: rf"\{name}"
        for signs, names in (
            ("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK),
            ("±×≤≥≠≈∞·•√←→↑↓†′", _SYMBOLS),
        )
        for sign, name in zip(signs, names.split(), strict=True)
    },
    "−": "-",
    "⁻": "^-",
    "⁄": "/",
    "∛": r"\sqrt[3]{}",
    "✓": r"\surd",
}
_LETTERS = dict(zip("ßæÆøØłŁœŒ", ("ss", "ae", "AE", "o", "O", "l", "L", "oe", "OE"), strict=True))
# Combining marks, and the accent command of each.
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # A bracket or a star at the start of a row would be read as an option of the line break.
    "[": "{[}",
    "*": "{*}",
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
    **dict(zip("–—‘’“”", ("--", "---", "`", "'", "``", "''"), strict=True)),
    **{sign: rf"{{\{name}}}" for sign, name in _LETTERS.items()},
    **{sign: f"${code}$" for sign, code in _MATHEMATICS.items()},
    **{low: f"$_{digit}$" for digit, low in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{high: f"$^{digit}$" for digit, high in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
}


def markdown(text: str) -> str:
    """Escape text for Streamlit's alerts, captions and labels."""
    text = re.sub(r"(:(?=\S)|@|www(?=\.)|[-<>](?=[-=>]))", r"\1" + _JOINER, text, flags=re.I)
    return re.sub(r"([!#$&()*+\-.:<>\[\\\]^_`{|}~])", r"\\\1", " ".join(text.split()))


def plotly(text: str) -> str:
    """Escape text for a chart's titles, legends and hovers."""
    # In a notebook, MathJax would read whatever lies between two dollar signs.
    return html.escape(text, quote=False).replace("%{", f"%{_JOINER}{{").replace("$", "&#36;")


def unplotly(text: str) -> str:
    """Undo `plotly`."""
    return html.unescape(text).replace(_JOINER, "")


def latex(text: str) -> str:
    """Turn text into ASCII that plain LaTeX sets. A sign that it lacks is spelled as [U+4E2D]."""
    parts: list[str] = []
    for whole in " ".join(text.split()):
        for sign in whole if whole in _LATEX else unicodedata.normalize("NFKD", whole):
            if sign in _ACCENTS and parts:
                parts[-1] = rf"\{_ACCENTS[sign]}{{{parts[-1]}}}"
            elif sign in _LATEX or " " <= sign <= "~":
                parts.append(_LATEX.get(sign, sign))
            elif not unicodedata.category(sign).startswith(("C", "M")):
                parts.append(f"{{[}}U+{ord(sign):04X}]")
    return "".join(parts)


def spreadsheet(value: object) -> object:
    """Stop a spreadsheet from running a text cell as a formula."""
    risky = isinstance(value, str) and re.match(r"[\t\r]|\s*[=+\-@]", value)
    return f"'{value}" if risky else value


def file_stem(text: str) -> str:
    """Reduce text to a safe name for a download."""
    spelled = "".join(_MATHEMATICS.get(c, c).lstrip("\\") if c.isalpha() else c for c in text)
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spelled)).lower()
    return re.sub(r"[^a-z0-9]+", "-", plain).strip("-")[:80] or "fmb"
