"""Which rows belong to the series: those of one item, without the totals."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import NoReturn

from invlib._reading._cells import Row, clean
from invlib._reading._clocks import TIME_OF_DAY
from invlib._reading._columns import Roles, listed
from invlib._reading._stamps import runs, whole
from invlib._reading._table import Table, summary_label
from invlib._reading._words import RETURNS, plain, summary, without_summary

Item = str | Mapping[str | int, str] | None
_RANKS = {"item": 0, "code": 1, "": 2, "place": 2, "record": 3}


def locate(table: Table, item: Item, demand: int | None) -> tuple[dict[int, str], int | None]:
    """The label that each column must have, and the column of demand, which an item may name."""
    if item is None:
        return {}, demand
    if not isinstance(item, str):
        places = {table.find("a key of item", key): wanted for key, wanted in item.items()}
        for place, wanted in places.items():
            places[place] = _label(table, place, wanted) or _absent(table, wanted, [place])
        return places, demand

    figures = [place for place in table.places("number") if not table.heading(place).names]
    value = figures[-1:] if demand is None else [demand]
    free = [
        place
        for place in range(len(table.names))
        if place not in (*value, *table.across) and not table.heading(place).sure
    ]
    named = [place for place in free if table.heading(place).names == "item"]
    labels = [p for p in free if table.kinds[p] != "number" or table.holds_codes(p)]
    found = _search(table, named, item) or _search(table, labels, item)
    if not found and demand is None and len(columns := table.called(item)) == 1:
        return {}, columns[0]
    found = found or _search(table, [] if named else free, item)
    if not found:
        _absent(table, item, named or [place for place in labels if table.kinds[place] != "date"])
    return found, demand


def _search(table: Table, places: list[int], item: str) -> dict[int, str]:
    found = {place: label for place in places if (label := _label(table, place, item))}
    if len({tuple(row.text(p) == label for row in table.rows) for p, label in found.items()}) > 1:
        options = " or ".join(f"item={{{table.label(place)}: {item!r}}}" for place in found)
        raise ValueError(f"{item!r} is in several columns; pass {options}")
    return found


def _label(table: Table, place: int, wanted: str) -> str:
    """The label as the column spells it, or ''."""
    wanted, labels = str(clean(wanted)), {row.text(place) for row in table.rows}
    alike = [label for label in labels if label.casefold() == wanted.casefold()]
    return wanted if wanted in labels else alike[0] if len(alike) == 1 else ""


def misspellings(others: list[Row], item: dict[int, str]) -> list[str]:
    """A doubt for each label that differs from the item's only in case or punctuation."""

    def letters(label: str) -> str:
        return re.sub(r"\W", "", plain(label))

    return [
        f"the rows of {other!r} were not counted with {label!r}"
        for place, label in item.items()
        for other in sorted({row.text(place) for row in others} - {label})
        if letters(other) == letters(label)
    ]


def _absent(table: Table, item: str, places: list[int]) -> NoReturn:
    if places:
        names = _names(table.rows, places[0])
    else:
        names = [table.label(p) for p in table.places("number") if not table.heading(p).sure]
    if not names:
        raise ValueError(f"item is {item!r}, but the file names no items; leave it out")
    raise ValueError(f"item must be one of {listed(names)}, got {item!r}")


def _names(rows: list[Row], place: int) -> list[str]:
    labels = dict.fromkeys(row.text(place) for row in rows)
    return [repr(label) for label in labels if label and summary(label) != "total"]


def split(table: Table, roles: Roles, item: dict[int, str]) -> tuple[list[Row], list[Row]]:
    """The item's rows and those of other items, without the rows that are plainly totals."""
    own: list[Row] = []
    others: list[Row] = []
    for row in table.rows if roles.clocks or item else table.sample:
        timed = all(row.text(clock.place) in clock.stamps for clock in roles.clocks)
        if timed or not summary_label(row):
            chosen = all(row.text(place) == label for place, label in item.items())
            (own if chosen else others).append(row)
    if not own:
        raise ValueError("no row of the series has a date that can be read")

    # 'Total' goes, and so does 'Bolt total' beside 'Bolt', unless the column has nothing else.
    for place in roles.labels:
        texts = {row.text(place) for row in own}
        names = set(map(plain, texts)) - {""}
        totals = {
            text
            for text in filter(summary, texts)
            if summary(text) == "total" or without_summary(text) in names
        }
        if totals and totals != texts:
            own = [row for row in own if row.text(place) not in totals]
    return own, others


def hidden_totals(
    rows: list[Row], labels: list[int], times: Sequence[Hashable], values: list[float]
) -> set[int]:
    """The rows under a label such as 'Total sales', or none, that always sum up other rows."""
    found: set[int] = set()
    for place in labels:
        texts = [row.text(place) for row in rows]
        for label in {text for text in set(texts) if not text or summary(text)}:
            beside: dict[Hashable, list[float]] = defaultdict(list)
            above: dict[int, list[float]] = {}
            run: list[float] = []
            for n, (text, time, value) in enumerate(zip(texts, times, values, strict=True)):
                if text == label:
                    above[n], run = run, []
                else:
                    beside[time].append(value)
                    run.append(value)
            mean = bool(label) and "total" not in plain(label)
            of_time = all(is_summary(values[n], beside[times[n]], mean) for n in above)
            of_run = all(
                len(run) > 1 and is_summary(values[n], run, False) for n, run in above.items()
            )
            several = any(len(beside[times[n]]) > 1 for n in above)
            if (of_time or of_run) if label else (of_time and several):
                found |= set(above)
    return found


def is_summary(value: float, parts: list[float], mean: bool = True) -> bool:
    """Whether a value is the sum or the mean of the parts, but for rounding."""
    total = sum(part for part in parts if not math.isnan(part))
    targets = [total, total / len(parts)][: 1 + mean] if parts else []
    return any(math.isclose(value, target, rel_tol=2e-3) for target in targets)


def with_returns(
    rows: list[Row], labels: list[int], values: list[float]
) -> tuple[list[float], list[str]]:
    """Give a minus to the rows that are labelled as returns, if none of them has one."""
    for place in labels:
        texts = {row.text(place) for row in rows}
        returns = {text for text in texts if RETURNS.fullmatch(plain(text))}
        if not returns or returns == texts:
            continue
        found = {n for n, row in enumerate(rows) if row.text(place) in returns}
        if not any(values[n] < 0 for n in found):
            signed = [-value if n in found else value for n, value in enumerate(values)]
            return signed, [f"returns such as row {rows[min(found)].number} were subtracted"]
    return values, []


def item_column(
    table: Table, rows: list[Row], labels: list[int], times: Sequence[Hashable]
) -> tuple[int, bool] | None:
    """The column that shows several series to be mixed, and whether that is beyond doubt.

    Its name says so, or its labels recur and tell apart the rows of one time.
    """
    found, repeats = [], len(rows) - len(set(times))
    for place in labels:
        texts, said = [row.text(place) for row in rows], table.heading(place)
        counts = Counter(texts)
        if (
            len(counts) < 2
            or said.names == "record"
            or said.sure
            or TIME_OF_DAY.fullmatch(texts[0])
        ):
            continue
        numeric = table.kinds[place] == "number" and not table.holds_codes(place)
        left = len(rows) - len(set(zip(texts, times, strict=True)))
        panel = left == 0 and repeats >= len(rows) / 3 and len(counts) <= len(rows) / 2
        helps = left < repeats and len(counts) < len(rows) and not numeric
        if (said.names == "item" and not numeric) or panel or helps:
            certain = said.names == "item" or (panel and not numeric) or bool(table.across)
            found.append((_RANKS[said.names] + 2 * numeric, left, place, certain))
    return min(found)[2:] if found else None


def several_items(table: Table, rows: list[Row], place: int, chosen: dict[int, str]) -> str:
    names = _names(rows, place)
    where = f" in the column {table.label(place)}" if table.names[place] else ""
    if not chosen:
        alone = table.heading(place).names != "place"
        total = "" if alone else ", or add them up with repeated='sum'"
        return f"there are several items{where}: {listed(names)}; choose one with item={total}"
    pairs = [f"{table.label(p)}: {label!r}" for p, label in chosen.items()]
    example = ", ".join([*pairs, f"{table.label(place)}: {(names or [repr('')])[0]}"])
    return (
        f"the item has several series{where}: {listed(names)}; "
        f"add them up with repeated='sum', or choose one as in item={{{example}}}"
    )


def refuse_unread_time(table: Table, roles: Roles) -> None:
    """Where periods repeat, name any column that may hold the rest of the date."""
    parts = {part for clock in roles.clocks for part in clock.parts}
    for place in roles.labels if not parts & {"day", "weekday"} else ():
        said, counts = table.heading(place), whole(table.cells[place])
        if said.sure and said.unit not in ("count", "row"):
            raise ValueError(
                f"the column {table.label(place)} is not readable as time; use numbers"
            )
        if parts == {"year"} and not said.names and counts and runs(counts) > 0.5:
            both = f"{table.label(roles.clocks[0].place)}, {table.label(place)}"
            raise ValueError(
                f"the years repeat: pass date_column=[{both}] if {table.label(place)} counts the "
                "periods within a year, or choose one of its values as the item"
            )
