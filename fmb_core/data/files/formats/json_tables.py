"""Finding the tables in JSON and JSON Lines: records, pandas' layouts and saved web replies."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import partial
from itertools import islice
from typing import Any
from zoneinfo import ZoneInfo

from fmb_core.data.files.cells import looks_like_date, split_date
from fmb_core.data.files.decisions import quoted
from fmb_core.data.files.formats.source import (
    MAX_ROWS,
    Rows,
    damage_reported,
    require_table_size,
    too_large,
)
from fmb_core.data.files.formats.typed import MAX_SHEETS, Sheet, SheetReader, as_text
from fmb_core.errors import DataError

_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:[\[{"\]]|(?:null|NaN|[-+\d.eE]+)\s*(?:,|\]\s*$)))')
# Comments and a code fence, as around a reply that was copied from a page.
_PREAMBLE = re.compile(r"(?:\s*(?:```|//|#).*\n){0,20}+")
_NEXT_ROW = re.compile(r"[}\]]\s*+,?\s*+[{\[]")
_DEEPEST = 8
_ERROR_KEYS = ("error message", "error", "errors", "note", "information", "message", "detail")
_HEADER_KEYS = ("columns", "column_names", "fields")
_Values = list[Sequence[object]]


def is_json(text: str) -> bool:
    """Tell whether a text begins as JSON does."""
    return _START.match(_PREAMBLE.sub("", text[:10_000], count=1)) is not None


def read_json(text: str, read_sheet: SheetReader) -> tuple[Rows, str]:
    """Return the rows of the table that holds the volume, and the text that stands around it."""
    _require_size_unparsed(text)
    titles: list[str] = []
    with damage_reported("JSON"):
        try:
            document = _parse(_PREAMBLE.sub("", text, count=1).rstrip("`\n "))
        except RecursionError:
            raise _too_deep() from None
        tables = dict(islice(_tables(document, (), titles), MAX_SHEETS + 1))
        if len(tables) > MAX_SHEETS:
            raise too_large(f"{MAX_SHEETS} tables")
        if all(len(table) < 3 for table in tables.values()):
            _refuse_error_reply(document)
        sheets = {
            name: Sheet(partial(iter, table))
            for name, table in zip(_short_names(list(tables)), tables.values(), strict=True)
        }
        rows, name = read_sheet(sheets)
    # With several tables, the text around them may be about another one.
    paths = [part for path in tables for part in path]
    return rows, " ".join([name, *titles, *paths] if len(tables) == 1 else [name])


def _require_size_unparsed(text: str) -> None:
    """Count the rows in the text, since each parsed value takes many times its room there."""
    containers = text.count("{") + text.count("[")
    # A row may have an object inside it.
    require_table_size(rows=containers // 2, cells=text.count(","))
    if containers > MAX_ROWS:
        require_table_size(rows=sum(1 for _ in _NEXT_ROW.finditer(text)) + 1, cells=0)


def _parse(text: str) -> Any:
    decoder = json.JSONDecoder(object_pairs_hook=_without_repeats)
    try:
        return decoder.decode(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    require_table_size(rows=text.count("\n"), cells=0)
    lines = [line for line in text.split("\n") if line.strip()]
    # Parsed as one array, the lines share their keys instead of each having a copy.
    records = decoder.decode(f"[{','.join(lines)}]")
    if len(records) != len(lines):
        raise ValueError("A line of JSON Lines must hold one value.")
    return records


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs) and (
        lost := [key for key, value in pairs if members[key] != value]
    ):
        raise DataError(
            f"The JSON gives {quoted(as_text(lost[0]))} twice, with different values. Keep one, or "
            "export the rows as a list of records."
        )
    return members


def _too_deep() -> DataError:
    return DataError("The JSON is nested too deeply to be a table. Export it as a list of records.")


def _refuse_error_reply(node: Any, depth: int = 0) -> None:
    if not isinstance(node, dict) or depth > 2:
        return
    for key, value in node.items():
        if key.casefold() in _ERROR_KEYS and value:
            if isinstance(value, dict):
                value = value.get("description") or value.get("message") or key
            said = " ".join(as_text(value).split())[:200] or key
            raise DataError(
                f'The file is a saved error reply, not data. The service said: "{said}" '
                "Mend the request, and download it again."
            )
        _refuse_error_reply(value, depth + 1)


def _short_names(paths: list[tuple[str, ...]]) -> list[str]:
    """Name each table by the keys that tell it from the others, such as its ticker."""
    shared = set.intersection(*map(set, paths)) if paths else set()
    names = [" / ".join(key for key in path if key not in shared) for path in paths]
    return names if len(set(names)) == len(names) else [" / ".join(path) for path in paths]


def _tables(
    node: Any, path: tuple[str, ...], titles: list[str]
) -> Iterator[tuple[tuple[str, ...], _Values]]:
    if len(path) > _DEEPEST:
        raise _too_deep()
    if isinstance(node, str):
        titles.append(as_text(node))
    if not node or _is_scalar(node):
        return
    table = _from_object(node) if isinstance(node, dict) else _from_array(node)
    if isinstance(node, dict):
        labels = node["meta"] if isinstance(node.get("meta"), dict) else node
        titles += [
            as_text(value) for value in islice(labels.values(), 50) if isinstance(value, str)
        ]
    if table is not None:
        yield path, table
    elif isinstance(node, dict):
        for key, child in node.items():
            yield from _tables(child, (*path, as_text(key)), titles)
    else:
        for number, child in enumerate(node, start=1):
            named = isinstance(child, dict) and (child.get("symbol") or child.get("ticker"))
            key = as_text(named or number)
            # Pages of one ticker must not replace each other.
            if named and any(
                isinstance(c, dict) and named in c.values() for c in node[: number - 1]
            ):
                key = f"{key} ({number})"
            yield from _tables(child, (*path, key), titles)


def _is_scalar(value: object) -> bool:
    return not isinstance(value, dict | list)


def _is_flat(values: Iterable[object]) -> bool:
    return all(map(_is_scalar, values))


def _from_array(items: list[Any]) -> _Values | None:
    require_table_size(rows=len(items), cells=0)
    if _is_flat(items):
        return [[item] for item in items]
    if all(isinstance(item, list) and _is_flat(item) for item in items):
        return items
    if not all(isinstance(item, dict) for item in items):
        return None
    records = [_flatten(item) for item in items]
    # A few objects that each hold a long list are stocks with their histories, not rows.
    holds_table = any(isinstance(v, list) and len(v) > 3 for v in records[0].values())
    if holds_table and (len(items) < 3 or not _has_date(records[0])):
        return None
    return _from_records(records)


def _has_date(record: dict[str, Any]) -> bool:
    return any(isinstance(value, str) and split_date(value) for value in record.values())


def _flatten(record: dict[str, Any], prefix: str = "", depth: int = 0) -> dict[str, Any]:
    if depth > _DEEPEST:
        raise _too_deep()
    if not prefix and not any(isinstance(value, dict) for value in record.values()):
        return record
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= _flatten(value, f"{prefix}{key}.", depth + 1)
        else:
            flat[prefix + key] = value
    return flat


def _from_records(records: Sequence[dict[str, Any]]) -> _Values:
    names = list(dict.fromkeys(key for record in records for key in record))
    require_table_size(len(records), len(records) * len(names), len(names))
    return [_header(names), *([record.get(name) for name in names] for record in records)]


def _header(names: Sequence[object]) -> list[object]:
    numbered = [str(name) for name in names] == [str(number) for number in range(len(names))]
    # pandas writes a pair of labels as a list.
    return [
        "" if numbered else " ".join(map(as_text, name)) if isinstance(name, list) else name
        for name in names
    ]


def _from_object(node: dict[str, Any]) -> _Values | None:
    if {"meta", "indicators"} <= node.keys():
        return _from_yahoo_chart(node)
    if isinstance(node.get("data"), list) and (split := _from_split(node)) is not None:
        return split
    values = list(node.values())
    longest = max((len(value) for value in values if isinstance(value, list)), default=0)
    require_table_size(rows=max(len(values), longest), cells=0)
    if _is_flat(values):
        table: _Values = [[""], *([value] for value in values)]
        return _labelled(list(node), table) if _are_labels(node) else None
    if all(isinstance(value, dict) and value and _is_flat(value.values()) for value in values):
        if _are_labels(node) and not (_are_labels(values[0]) and len(values[0]) > len(node)):
            return _labelled(list(node), _from_records(values))
        labels = list(dict.fromkeys(label for column in values for label in column))
        if not _are_labels(labels):
            return None
        require_table_size(len(labels), len(labels) * len(values), len(values))
        rows = ([column.get(label) for column in values] for label in labels)
        return _labelled(labels, [_header(list(node)), *rows])
    columns = {key: value for key, value in node.items() if isinstance(value, list)}
    if not columns or not all(_is_flat(column) for column in columns.values()):
        return None
    if any(isinstance(value, dict) and not _is_flat(value.values()) for value in values):
        return None
    if len(set(map(len, columns.values()))) > 1:
        raise DataError("The JSON's columns differ in length. Export or download it again.")
    return [_header(list(columns)), *zip(*columns.values(), strict=True)]


def _from_split(node: dict[str, Any]) -> _Values | None:
    """Read a table whose headings, and perhaps its index, stand apart from its data."""
    names = next((node[key] for key in _HEADER_KEYS if isinstance(node.get(key), list)), None)
    data = node["data"]
    require_table_size(rows=len(data), cells=0)
    if "schema" in node and all(isinstance(row, dict) for row in data):
        table = _from_records(data)
    elif names is not None and all(isinstance(row, list) for row in data):
        table = [_header([n.get("name") if isinstance(n, dict) else n for n in names]), *data]
    elif "index" in node and _is_flat(data):
        table = [[node.get("name")], *([value] for value in data)]
    else:
        return None
    return _labelled(node["index"], table) if isinstance(node.get("index"), list) else table


def _are_labels(keys: Iterable[str]) -> bool:
    """Tell the labels of rows, which are dates or numbers, from the names of columns."""
    return all(
        key.lstrip("-").isdecimal() or looks_like_date(key) or split_date(key)
        for key in islice(keys, 20)
    )


def _labelled(labels: list[Any], table: _Values) -> _Values:
    """Put the labels before the rows, unless they only number them."""
    header, *rows = table
    texts = [as_text(label) for label in labels]
    if all(text.isdecimal() and int(text) <= 2 * len(rows) + 1000 for text in texts):
        # Sorting an object's keys as text puts row 10 before row 2.
        if texts == sorted(texts):
            rows = [rows[row] for row in sorted(range(len(rows)), key=lambda row: int(texts[row]))]
        return [header, *rows]
    levels = [label if isinstance(label, list) else [label] for label in labels]
    corner = ["Date" if _is_date_label(level) else "" for level in levels[-1]]
    return [[*corner, *header], *([*level, *row] for level, row in zip(levels, rows, strict=True))]


def _is_date_label(label: object) -> bool:
    text = as_text(label)
    return abs(int(text)) > 1e7 if text.lstrip("-").isdecimal() else bool(split_date(text))


def _from_yahoo_chart(chart: dict[str, Any]) -> _Values:
    quote = chart["indicators"]["quote"][0]
    if not chart.get("timestamp") or not quote.get("volume"):
        raise DataError(
            "The file is a reply from Yahoo Finance with no volume in it. Ask for another ticker "
            "or a longer range."
        )
    meta = chart["meta"]
    zone: tzinfo = timezone(timedelta(seconds=meta.get("gmtoffset") or 0))
    with suppress(LookupError, ValueError, OSError):
        zone = ZoneInfo(meta["exchangeTimezoneName"])
    epoch = datetime(1970, 1, 1, tzinfo=UTC)
    stamps = [(epoch + timedelta(seconds=at)).astimezone(zone) for at in chart["timestamp"]]
    if splits := (chart.get("events") or {}).get("splits"):
        ratios = {split["date"]: split.get("splitRatio") for split in splits.values()}
        quote = quote | {"splits": [ratios.get(at) for at in chart["timestamp"]]}
    return [["Date", *quote], *zip(stamps, *quote.values(), strict=True)]
