"""Seeded properties: any dialect reads back, and any bytes give a series or an `FMBError`."""

import csv
import io
import random

import numpy as np
import pandas as pd
import pytest

from fmb_core.data import AmbiguousFileError, read_volume
from fmb_core.errors import FMBError
from tests.core.data.tables import sheet_rows, workbook
from tests.core.data.test_file_forms import FORMS

HEADINGS = [
    ("Date", "Close", "Volume", "cp1252"),
    ("DATE ", "PX_LAST", "PX_VOLUME", "ascii"),
    ("Datum", "Eröffnung", "Stück", "cp1252"),
    ("Fecha", "Último", "Vol.", "latin-1"),
    ("Data", "Zamknięcie", "Wolumen", "cp1250"),
    ("Дата", "Цена", "Объём", "cp1251"),
    ("日付", "終値", "出来高", "cp932"),
]
DATE_FORMATS = {
    "year first": ["%Y-%m-%d", "%Y%m%d", "%Y/%m/%d %H:%M", "%y-%m-%d", "%Y-%m-%dT00:00:00-05:00"],
    "day first": ["%d/%m/%Y", "%d.%m.%y", "%d-%b-%y", "%d %B %Y"],
    "month first": ["%m/%d/%Y", "%m-%d-%y", "%b %d, %Y"],
}


def random_file(rng):
    """Return a file in a random dialect, its series, and the true answer to each question."""
    days = pd.bdate_range(
        pd.Timestamp("1990-01-01") + pd.Timedelta(days=rng.randrange(12_000)),
        periods=rng.choice([5, 12, 40, 90]),
    )
    level, places = rng.uniform(3, 22), rng.choice([0, 0, 0, 2, 3])
    volume = pd.Series([round(rng.lognormvariate(level, 0.6), places) for _ in days], days)
    order = rng.choice(list(DATE_FORMATS))
    date_format = rng.choice(DATE_FORMATS[order])
    mark, group = rng.choice([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " ")])

    def spell(value, places):
        return f"{value:,.{places}f}".translate({ord(","): group, ord("."): mark})

    *headings, legacy = rng.choice(HEADINGS)
    rows = [
        [day.strftime(date_format), spell(rng.uniform(5, 2000), 2), spell(value, places)]
        for day, value in volume.items()
    ]
    if rng.random() < 0.3:
        gone = rng.randrange(len(rows))
        rows[gone][2] = rng.choice(["", "null", "-", "#N/A", "NA"])
        volume = volume.drop(days[gone])
    rows = [headings, *rows[:: rng.choice([1, -1])]]
    if rng.random() < 0.3:
        rows.append(["Total", "", spell(volume.sum(), places)])
    columns = rng.sample(rng.choice([[0, 2], [0, 1, 2]]), k=2)
    columns += [column for column in (0, 2) if column not in columns]
    rows = [[row[column] for column in columns] for row in rows]
    titles = [["Price history"], ["Exported", "2024-05-06"], ["Rows", "250"], []]
    rows = rng.sample(titles, k=rng.randrange(4)) + rows
    stream = io.StringIO()
    csv.writer(
        stream,
        delimiter=rng.choice(",;\t|"),
        lineterminator=rng.choice(["\n", "\r\n", "\r"]),
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows(rows)
    content = stream.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", legacy]))
    answers = {"date_order": order, "decimal": "decimal point" if mark == "." else "decimal comma"}
    return content, volume, answers


def read_answering(content, answers):
    options = {}
    while True:
        try:
            return read_volume(content, **options), len(options)
        except AmbiguousFileError as question:
            assert question.option not in options
            assert answers[question.option] in question.choices
            options[question.option] = answers[question.option]


@pytest.mark.parametrize("seed", range(4))
def test_series_survives_a_random_dialect(seed):
    rng = random.Random(seed)
    questions = 0
    for _ in range(50):
        content, expected, answers = random_file(rng)
        volume, asked = read_answering(content, answers)
        assert volume.to_dict() == expected.to_dict(), content
        questions += asked
    assert questions <= 10


def mangled(rng, content):
    content = bytearray(content)
    pieces = [b'"', b",", b"\n", b";", b"\t", b" ", b"-", b"e999", b"9" * 30, "²٣".encode(), b"\0"]
    for _ in range(rng.choice([1, 3, 20])):
        at = rng.randrange(rng.choice([60, len(content) + 1]))
        content[at : at + rng.choice([0, 1, 9, 400])] = rng.choice([*pieces, rng.randbytes(1), b""])
    return bytes(content)


def random_bytes(rng, originals):
    style = rng.random()
    if style < 0.1:
        return rng.randbytes(rng.choice([1, 8, 300]))
    if style < 0.35:
        words = ["Date", "Volume", "Ticker", "2020-01-13", "1/2/03", "1", "2.5", "45000", "NA", ""]
        rows = [rng.choices(words, k=rng.randrange(5)) for _ in range(rng.randrange(9))]
        return "\n".join(map(rng.choice(",; ").join, rows)).encode()
    return mangled(rng, rng.choice(originals))


@pytest.mark.parametrize("seed", range(4))
def test_random_bytes_give_a_series_or_a_reason(seed):
    rng = random.Random(seed)
    originals = [*(form.encode() for form in FORMS.values()), workbook(Data=sheet_rows())]
    series = 0
    for _ in range(150):
        content = random_bytes(rng, originals)
        try:
            volume = read_volume(content)
        except FMBError:
            continue
        series += 1
        assert np.isfinite(volume).all() and volume.min() >= 0 and volume.max() > 0, content
        assert volume.index.is_monotonic_increasing and volume.index.is_unique, content
    assert series > 5
