"""From bytes to text."""

import codecs
import re

from fmb_core.data.files import vocabulary
from fmb_core.data.files.record import Record, listed, quoted
from fmb_core.errors import DataError

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "UTF-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "UTF-16",
}
_CODE_PAGES = {
    "Western (Windows-1252)": "cp1252",
    "Central European (Windows-1250)": "cp1250",
    "Cyrillic (Windows-1251)": "cp1251",
    "Greek (Windows-1253)": "cp1253",
    "Turkish (Windows-1254)": "cp1254",
    "Hebrew (Windows-1255)": "cp1255",
    "Arabic (Windows-1256)": "cp1256",
    "Thai (Windows-874)": "cp874",
    "Japanese (Shift JIS)": "cp932",
    "Simplified Chinese (GB 18030)": "gb18030",
    "Traditional Chinese (Big5)": "cp950",
    "Korean (EUC-KR)": "cp949",
    "Western (Mac Roman)": "mac_roman",
    "Western (DOS)": "cp850",
    "Cyrillic (KOI8-R)": "koi8_r",
}
ENCODINGS = ("UTF-8", "UTF-16", *_CODE_PAGES)
_SAMPLE_BYTES = 20_000
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_MARKUP = re.compile(r"\s*<(!doctype|html|\?xml|table|head|body)", re.I)


def decode(content: bytes, encoding: str | None, record: Record) -> str:
    """Return the file's text, with every kind of line end turned into a line feed."""
    name = encoding or _detect(content)
    try:
        text = content.decode(
            _CODE_PAGES.get(name, name), "replace" if name == "UTF-8" else "strict"
        )
    except (LookupError, ValueError) as error:
        raise DataError(
            f"The file cannot be read as text in the encoding {quoted(name)}. "
            f"Save it as CSV in UTF-8, or choose another encoding: {listed(ENCODINGS)}."
        ) from error
    # Joined files carry a byte-order mark at each seam; DOS programs end with a control-Z.
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if len(_CONTROL.findall(text, 0, _SAMPLE_BYTES)) > 2 or "\x00" in text:
        raise DataError("The file is not a text table or a workbook. Export it as CSV or xlsx.")
    if _MARKUP.match(text):
        raise DataError(
            "The file holds a web page or XML, not a table. If a download failed, repeat "
            "it; otherwise open the file in a spreadsheet and save it as CSV or xlsx."
        )
    record.decide("encoding", "Text encoding", name, ENCODINGS)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _detect(content: bytes) -> str:
    for marks, name in _MARKS.items():
        if content.startswith(marks):
            return name
    sample = content[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 20:
        return "UTF-16-LE" if odd > even else "UTF-16-BE"
    # A stray byte among good UTF-8 spoils one cell; a code page would garble all the others.
    text = content.decode("utf-8", "replace")
    spoilt = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", "ignore")) - spoilt
    return "UTF-8" if sound >= 3 * spoilt else _detect_code_page(content)


def _detect_code_page(content: bytes) -> str:
    """Prefer the code page that reveals known words: digits give a general detector no clue."""
    known_words = {}
    for name, codec in _CODE_PAGES.items():
        try:
            text = content.decode(codec)[:_SAMPLE_BYTES]
        except UnicodeDecodeError:
            continue
        words = set(re.findall(r"[^\W\d_]+", text))
        months = set(re.findall(r"\d[-./ ]+([^\W\d_]+)[-./ ]+\d", text))
        known = [*filter(vocabulary.is_heading, words), *filter(vocabulary.month_number, months)]
        known_words[name] = sum(map(_shows_code_page, known))
    best = max(known_words, key=known_words.__getitem__)
    foreign_words = re.findall(rb"[\x80-\xff]{4}[\x40-\xff]{0,40}", content[:_SAMPLE_BYTES])
    if known_words[best] or not foreign_words:
        return best

    from charset_normalizer import from_bytes

    names = {codecs.lookup(_CODE_PAGES[name]).name: name for name in known_words}
    guess = from_bytes(b" ".join(foreign_words), cp_isolation=list(names)).best()
    return names.get(codecs.lookup(guess.encoding).name, best) if guess else best


def _shows_code_page(word: str) -> bool:
    plain_letters = sum(map(str.isascii, word))
    # A run of accented letters is another script in the wrong code page, whatever it spells.
    garbled = vocabulary.fold(word).isascii() and plain_letters < len(word) / 2
    return plain_letters < len(word) and not garbled
