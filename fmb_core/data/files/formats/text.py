"""From bytes to text, and from text to rows: finding the encoding and the separator."""

import codecs
import csv
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

from fmb_core.data.files import vocabulary
from fmb_core.data.files.cells import Kind, kind_of, tidy
from fmb_core.data.files.decisions import DecisionLog, listed, quoted
from fmb_core.data.files.formats.source import Rows, require_table_size
from fmb_core.data.files.numbers import is_number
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
SPACES, WIDE_SPACES, ONE_COLUMN = "spaces", "runs of spaces", "none (one column)"
# In order of preference when several fit equally well.
_SEPARATORS = {
    "tab": "\t",
    "semicolon": ";",
    "vertical bar": "|",
    "comma": ",",
    ONE_COLUMN: "\x1f",
    WIDE_SPACES: "\t",
    SPACES: " ",
}
_MOST_HEADERS = 5
_SAMPLE_LINES = 300
_SAMPLE_CHARACTERS = 60_000
# More digits than any one number has, or a date with the next field stuck to it.
_RUN_TOGETHER = re.compile(
    r"(?<![\d.])(?:\d{20}|(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d(?:[A-Za-z]{2}|\d{7}))"
)
# Spaces that belong inside a cell, in a table that is separated by spaces.
_INNER_SPACE = re.compile(
    r"(?<=[-/.]\d\d) (?=\d\d?:\d\d)|(?<=[/.]\d{4}) (?=\d\d?:\d\d)|(?<=:\d\d) (?=[AP]M\b)"
    r"|(?<=Adj) (?=Close)|(?<=Stock) (?=Splits)|(?<=Capital) (?=Gains)"
)


def decode(content: bytes, encoding: str | None, log: DecisionLog) -> str:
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
    log.decide("encoding", "Text encoding", name, ENCODINGS)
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


def split_text(text: str) -> tuple[Rows, str]:
    """Return one row for each line of the text, and the name of the separator."""
    require_table_size(rows=text.count("\n"), cells=0)
    lines = text.split("\n")
    _refuse_fixed_width(_sample(lines))
    separator = _choose_separator(_sample(lines))
    mark = _SEPARATORS[separator]
    squeezed = text
    while separator in (SPACES, WIDE_SPACES) and "  " in squeezed:
        squeezed = squeezed.replace("  ", " ")
    marks = squeezed.count(" " if separator == WIDE_SPACES else mark)
    require_table_size(rows=0, cells=marks + len(lines))
    rows: Rows = []
    try:
        for row in _split(lines, separator):
            rows.append(row)
    except csv.Error as error:
        raise _unclosed_quote(len(rows) + 1) from error
    require_table_size(rows=0, cells=0, columns=max(map(len, rows), default=0))
    return rows, separator


def split_packed_rows(rows: Rows) -> tuple[Rows, str] | None:
    """Split again a table whose whole lines sit in its first column; None for any other table."""
    if any(any(row[1:]) for row in rows):
        return None
    lines = [row[0].replace("\n", " ") if row else "" for row in rows]
    if _choose_separator(_sample(lines)) == ONE_COLUMN:
        return None
    return split_text("\n".join(lines))


def _refuse_fixed_width(lines: list[str]) -> None:
    packed = [
        line for line in lines if not re.search("[,;|\t]", line) and _RUN_TOGETHER.search(line)
    ]
    if len(packed) > len(lines) / 2 and len(set(map(len, packed))) <= 2:
        raise DataError(
            "The file has fixed width fields, and does not say where each begins. Split it by the "
            "vendor's layout, as pandas.read_fwf can, and save it as CSV."
        )


def _split(lines: Iterable[str], separator: str) -> Iterator[tuple[str, ...]]:
    if separator == WIDE_SPACES:
        lines = (re.sub(r"[ \t]{2,}", "\t", line.strip()) for line in lines)
    elif separator == SPACES:
        lines = (_INNER_SPACE.sub("\xa0", line.strip().replace("\t", " ")) for line in lines)
    ended = (f"{line}\n" for line in lines)
    reader = csv.reader(ended, delimiter=_SEPARATORS[separator], skipinitialspace=True)
    lines_done = 0
    for cells in reader:
        yield tuple(cells)
        lines_done += 1
        if reader.line_num > lines_done:
            yield from _blanks_for_line_breaks(cells, lines_done, reader.line_num, separator)
            lines_done = reader.line_num


def _blanks_for_line_breaks(cells: list[str], first: int, last: int, separator: str) -> Rows:
    """Keep row and line numbers in step, unless a stray quotation mark swallowed rows of data."""
    mark = _SEPARATORS[separator]
    swallowed = [line for cell in cells for line in cell.split("\n")[1:]]
    if any(
        kind_of(tidy(part)) in (Kind.NUMBER, Kind.DATE)
        for line in swallowed
        for part in line.split(mark)
    ):
        raise _unclosed_quote(first)
    return [()] * (last - first)


def _unclosed_quote(line: int) -> DataError:
    return DataError(
        f"Line {line:,} has a quotation mark that is never closed, or a cell of enormous length. "
        "Correct that line, or export the file again."
    )


def _sample(lines: list[str]) -> list[str]:
    sample: list[str] = []
    size = 0
    for line in lines:
        if line.strip():
            sample.append(line[:5_000])
            size += len(sample[-1])
            if len(sample) == _SAMPLE_LINES or size > _SAMPLE_CHARACTERS:
                break
    return sample


def _choose_separator(lines: list[str]) -> str:
    """Take the separator that leaves the most characters in cells that make sense."""
    if _is_one_column_of_numbers(lines):
        return ONE_COLUMN
    text = "".join(lines)
    headers = [line for line in lines if not any(map(str.isdigit, line))]
    # Spaces would cut up unknown dates and names into more numbers than the true separator does.
    delimited = any(
        any(mark in header for header in headers)
        and sum(mark in line for line in lines) >= 0.9 * len(lines)
        for mark in ";|,\t"
    )
    candidates = [
        name
        for name, mark in _SEPARATORS.items()
        if (name == ONE_COLUMN or ("  " if name == WIDE_SPACES else mark) in text)
        and not (delimited and name == SPACES)
    ]
    if WIDE_SPACES in candidates and SPACES in candidates and _only_pads(lines, headers):
        candidates.remove(WIDE_SPACES)
    scores = {name: _score(lines, name) for name in candidates}
    return next(name for name in candidates if scores[name] >= 0.98 * max(scores.values()))


def _only_pads(lines: list[str], headers: list[str]) -> bool:
    """Tell whether runs of spaces only align some columns, while single ones separate others.

    The data cannot say: the hour, minute and second "9 30 02" pass for one date.
    """
    rows = [line for line in lines if line not in headers]

    def fits(header: str, separator: str) -> bool:
        width, *widths = (len(next(_split([line], separator))) for line in (header, *rows))
        return widths.count(width) > 0.9 * len(rows)

    for header in headers[:_MOST_HEADERS]:
        clock_parts = sum(vocabulary.seconds_in(word) is not None for word in header.split())
        if fits(header, SPACES) and (clock_parts > 1 or not fits(header, WIDE_SPACES)):
            return any(map(vocabulary.is_heading, header.split()))
    return False


def _score(lines: list[str], separator: str) -> int:
    score = 0
    for line in lines:
        cells = [tidy(cell) for cell in next(_split([line], separator), ())]
        for cell in cells:
            if kind_of(cell) in (Kind.NUMBER, Kind.DATE):
                score += sum(map(str.isalnum, cell))
        # Headings settle it where the data alone fits two separators.
        if len(cells) > 1 and separator != SPACES:
            score += sum(len(cell) for cell in cells if vocabulary.is_date_word(cell))
    return score


def _is_one_column_of_numbers(lines: list[str]) -> bool:
    """Tell 12,5 and 1,234 apart from two columns, by the header or a rising first column."""
    numeric = [is_number(tidy(line)) for line in lines]
    if sum(numeric) < max(1, 0.8 * (len(lines) - 3)):
        return False
    start = numeric.index(True)
    header = lines[start - 1] if start else ""
    if "," in header and '"' not in lines[start]:
        return False
    fields = [re.split("[, ]", line.strip()) for line in lines[start:]]
    leading = [int(parts[0][:20]) for parts in fields if len(parts) == 2 and parts[0].isdecimal()]
    steps = {(later > earlier) - (later < earlier) for earlier, later in pairwise(leading)}
    return not (len(leading) >= max(5, len(fields) - 3) and steps in ({1}, {-1}))
