"""Lets results be printed where the output's encoding has no β, as in a pipe on Windows."""

import codecs
import io
import sys
import unicodedata

_SPELLED = {"−": "-", "–": "-", "—": "-", "≥": ">=", "≤": "<=", "×": "x", "∞": "inf", "’": "'"}


def spell_what_cannot_be_printed() -> None:
    """Make standard output write beta1 for β₁ where it would otherwise raise an error."""
    stream = sys.stdout
    raises = getattr(stream, "errors", "") in ("strict", "surrogateescape")
    if raises and isinstance(stream, io.TextIOWrapper) and "utf" not in stream.encoding.lower():
        codecs.register_error("fmb_spell", _spell)
        stream.reconfigure(errors="fmb_spell")


def _spell(error: UnicodeError) -> tuple[str | bytes, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    if "\udc80" <= character <= "\udcff":
        # An undecodable byte of a file's name goes out as it came in.
        return bytes([ord(character) - 0xDC00]), error.start + 1
    name = unicodedata.name(character, "")
    greek = name.split()[-1].lower() if name.startswith("GREEK") else ""
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _SPELLED.get(character) or greek or plain or "?", error.start + 1
