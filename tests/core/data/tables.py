"""A made-up series, and ways to write it as a file."""

import io

import numpy as np
import openpyxl
import pandas as pd

from fmb_core.data import read_volume

DAYS = pd.bdate_range("2023-02-20", periods=30)
# Multiples of 10,000 survive being written as 12.34M.
VOLUME = pd.Series(np.random.default_rng(7).integers(150, 9000, 30) * 1e4, DAYS)


def text(header, row, *, footer="", volume=VOLUME, reverse=False):
    """Fill `row` for each day: d is the date, v the volume, w another one, p a price, n a count."""
    lines = []
    for n, (day, value) in enumerate(volume.items(), start=1):
        fields = {"d": day, "v": int(value), "w": int(value) // 2 + n, "p": 100.25 + n, "n": n}
        lines.append(row(**fields) if callable(row) else row.format(**fields))
    return "\n".join(filter(None, [header, *(lines[::-1] if reverse else lines), footer])) + "\n"


def plain(volume=VOLUME):
    return text("Date,Close,Volume", "{d:%Y-%m-%d},{p},{v}", volume=volume)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def sheet_rows(volume=VOLUME):
    return [("Date", "Close", "Volume"), *((day, 10.5, value) for day, value in volume.items())]


def assert_reads(content, expected=VOLUME, **options):
    volume = read_volume(content.encode() if isinstance(content, str) else content, **options)
    assert volume.dtype == float
    assert list(volume.index) == list(expected.index)
    np.testing.assert_allclose(volume, expected, rtol=1e-13)
