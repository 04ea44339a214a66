"""From Parquet and Stata files, which hold one typed table, to rows."""

import io
import re
import warnings

import numpy as np
import pandas as pd

from fmb_core.data.files.sheets import as_text
from fmb_core.data.files.source import (
    MAX_FILE_BYTES,
    Rows,
    damage_reported,
    require_table_size,
    too_large,
)
from fmb_core.data.files.units import stated_multiple

PARQUET_SIGNATURE = b"PAR1"
_NEW_STATA = b"<stata_dta>"
# Before Stata 13 a file begins with its version, its byte order and a 1.
_OLD_STATA = re.compile(rb"[\x66-\x73][\x01\x02]\x01")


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
