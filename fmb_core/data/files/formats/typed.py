"""From stored numbers and dates to cells of text, and the Parquet and Stata formats."""

import io
import math
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from itertools import islice

import numpy as np
import pandas as pd

from fmb_core.data.files.formats.source import (
    MAX_FILE_BYTES,
    Rows,
    damage_reported,
    require_table_size,
    too_large,
)
from fmb_core.data.files.numbers import stated_multiple

MAX_SHEETS = 200
# As in Excel.
_LONGEST_CELL = 32_767
# JSON can spell half of a character, which no page could show.
_SURROGATE = re.compile("[\\ud800-\\udfff]")
PARQUET_SIGNATURE = b"PAR1"
_NEW_STATA = b"<stata_dta>"
# Before Stata 13 a file begins with its version, its byte order and a 1.
_OLD_STATA = re.compile(rb"[\x66-\x73][\x01\x02]\x01")


@dataclass(frozen=True)
class Sheet:
    """One table of a file. Calling `values` goes through its rows from the top."""

    values: Callable[[], Iterable[Sequence[object]]]
    visible: bool = True


# Chooses the sheet that holds the volume, and returns its rows and its name.
SheetReader = Callable[[Mapping[str, Sheet]], tuple[Rows, str]]


def text_rows(values: Iterable[Sequence[object]], limit: int | None = None) -> Rows:
    """Write rows of stored values as text, within the limits on a table's size."""
    rows: Rows = []
    cells = 0
    for row in islice(values, limit):
        cells += len(row)
        require_table_size(len(rows), cells, len(row))
        rows.append(tuple(map(as_text, row)))
    return rows


def as_text(value: object) -> str:
    """Write one stored value so that the rest of the reader cannot mistake it."""
    if isinstance(value, str):
        if len(value) > _LONGEST_CELL:
            raise too_large(f"{_LONGEST_CELL:,} characters in a cell")
        return value if value.isascii() else _SURROGATE.sub("?", value)
    if isinstance(value, float) and math.isfinite(value):
        if value.is_integer() and abs(value) < 1e18:
            return str(int(value))
        # 1.234 becomes 1234e-3, so that a stored number never depends on the decimal style.
        sign, digits, exponent = Decimal(repr(float(value))).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, Decimal):
        return as_text(float(value))
    return "" if value is None or isinstance(value, list | dict) else str(value)


def is_stata(content: bytes) -> bool:
    """Tell whether the bytes are a Stata data set."""
    return content.startswith(_NEW_STATA) or _OLD_STATA.match(content) is not None


def read_parquet(content: bytes) -> Rows:
    """Return the rows of a Parquet file, without its columns of lists and structures."""
    import pyarrow as pa
    from pyarrow import parquet

    with damage_reported("Parquet file"):
        file = parquet.ParquetFile(io.BytesIO(content))
        groups = [file.metadata.row_group(group) for group in range(file.num_row_groups)]
        length = max(file.metadata.num_rows, sum(group.num_rows for group in groups))
        width = file.metadata.num_columns
        require_table_size(length, length * width, width)
        stored = sum(g.column(c).total_uncompressed_size for g in groups for c in range(width))
        if stored > MAX_FILE_BYTES:
            raise too_large(f"{MAX_FILE_BYTES // 2**20} MB once unpacked")
        fields = [
            field
            for field in file.schema_arrow
            if not (pa.types.is_nested(field.type) or pa.types.is_fixed_size_binary(field.type))
        ]
        names = [field.name for field in fields]
        # As a dictionary, a long text that repeats in every row is held only once.
        frame = pd.read_parquet(
            io.BytesIO(content),
            columns=names,
            read_dictionary=names,
            use_threads=False,
            page_checksum_verification=True,
        )
        if len(frame) != length:
            raise ValueError("rows are missing")
        return _frame_rows(frame)


def read_stata(content: bytes) -> Rows:
    """Return the rows of a Stata file, with the labels that state a unit below the names."""
    with damage_reported("Stata file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if content.startswith(_NEW_STATA) and not content.rstrip().endswith(b"</stata_dta>"):
            raise ValueError("the end is missing")
        with pd.read_stata(
            io.BytesIO(content), iterator=True, convert_categoricals=False
        ) as reader:
            labels = reader.variable_labels()
            # pandas has no public way to learn the length before it has read everything.
            length = getattr(reader, "_nobs", 0)
            require_table_size(length, length * len(labels), len(labels))
        try:
            frame = pd.read_stata(io.BytesIO(content))
        except ValueError:  # Value labels that repeat cannot be categories.
            frame = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
        rows = _frame_rows(frame)
    units = tuple(label if stated_multiple(label) != 1 else "" for label in labels.values())
    return [rows[0], units, *rows[1:]] if any(units) else rows


def _frame_rows(frame: pd.DataFrame) -> Rows:
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    # Unnamed whole numbers below the Unix times and 20240131 only number the rows.
    levels = [
        level
        for level in levels
        if level.name is not None or level.dtype.kind not in "iu" or level.max() > 1e7
    ]
    header = []
    for depth in range(frame.columns.nlevels):
        names = [as_text(name) for name in frame.columns.get_level_values(depth)]
        if names == [str(number) for number in range(len(names))]:
            names = [""] * len(names)
        corner = [as_text(level.name) or "Date" * (level.dtype.kind == "M") for level in levels]
        header.append((*(corner if depth == 0 else [""] * len(levels)), *names))
    columns = [*levels, *(frame.iloc[:, column] for column in range(frame.shape[1]))]
    return [*header, *zip(*map(_cells, columns), strict=True)]


def _cells(column: pd.Series | pd.Index) -> list[str]:
    codes, distinct = pd.factorize(column)
    if isinstance(distinct, pd.PeriodIndex):
        distinct = distinct.to_timestamp()
    values = [
        v.decode("utf-8", "replace") if isinstance(v, bytes) else v for v in distinct.tolist()
    ]
    # A missing value has the code -1.
    return np.array([*map(as_text, values), ""], dtype=object)[codes].tolist()
