"""A column of numbers, whose decimal mark the whole column settles."""

import functools
import math
import re

from invlib._reading._cells import FLAG, Cell, Row


def _grammar(point: str, comma: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{comma} '])(\d\d(?P=mark))*\d{{3}}((?P=mark)\d{{3}})*"
    return re.compile(rf"({grouped}|\d+|(?=[{point}]\d))([{point}]\d*)?([eE][-+]?\d+)?", re.ASCII)


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def read_numbers(
    rows: list[Row], others: list[Row], column: int, decimal: str | None, delimiter: str | None
) -> list[float]:
    """The values in ``rows``, with NaN for a missing one. Other items' rows help find the mark."""
    readings = {mark: [_number(row, column, mark) for row in rows] for mark in (decimal or ".,")}
    witnesses = [row for row in others if row.kind(column) == "number"][:2000]
    failures = {
        mark: (values.count(None), sum(_number(row, column, mark) is None for row in witnesses))
        for mark, values in readings.items()
    }
    best = min(failures, key=failures.__getitem__)
    values = []
    for row, value in zip(rows, readings[best], strict=True):
        if value is None:
            hint = f" with {best!r} as its decimal mark" if row.kind(column) == "number" else ""
            raise ValueError(f"{row.describe(column)} is not a number{hint}")
        values.append(value)

    # Commas part the fields only where the decimal mark is a point, which settles 1,234 and 1.234.
    if not decimal and delimiter != "," and failures["."] == failures[","]:
        for row, point, comma in zip(rows, values, readings[","], strict=True):
            if point != comma and not math.isnan(point):
                raise ValueError(
                    f"{row.describe(column)} is ambiguous: pass decimal='.' to read it as "
                    f"{point:g}, or decimal=',' to read it as {comma:g}"
                )
    return values


def _number(row: Row, column: int, decimal: str) -> float | None:
    if (kind := row.kind(column)) == "number":
        return _value(row[column], decimal)
    return math.nan if kind in ("empty", "missing") else None


@functools.lru_cache(maxsize=2**14)
def _value(cell: Cell, decimal: str) -> float | None:
    if not isinstance(cell, float):
        text = FLAG.sub("", str(cell))
        digits = text.strip("+-()$€£¥ ")
        if not _GRAMMARS[decimal].fullmatch(digits):
            return None
        sign = -1 if re.search(r"[-(]", text.replace(digits, "")) else 1
        cell = sign * float(re.sub(rf"[^-\deE{decimal}]", "", digits).replace(",", "."))
    return cell + 0.0 if math.isfinite(cell) else None
