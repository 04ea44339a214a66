"""Keeps text from users (file names, tickers, headers, link values) as text wherever it goes."""

import html
import re

# Invisible. It stops the link, emoji and arrow rules, which run after backslashes are gone.
_JOINER = "\u2060"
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
    "ω": r"$\omega$",
    "β": r"$\beta$",
    "μ": r"$\mu$",
    "χ": r"$\chi$",
    "Ω": r"$\Omega$",
    "²": "$^2$",
    "−": "$-$",
    "±": r"$\pm$",
    "×": r"$\times$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "∞": r"$\infty$",
    "⅓": "1/3",
    **{low: f"$_{digit}$" for digit, low in enumerate("₀₁₂₃₄₅₆₇₈₉")},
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
    """Escape text for a LaTeX table cell."""
    return "".join(_LATEX.get(sign, sign) for sign in " ".join(text.split()))


def spreadsheet(value: object) -> object:
    """Stop a spreadsheet from running a text cell as a formula."""
    risky = isinstance(value, str) and re.match(r"[\t\r]|\s*[=+\-@]", value)
    return f"'{value}" if risky else value


def file_stem(text: str) -> str:
    """Reduce text to a safe name for a download."""
    return re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")[:80] or "fmb"
