"""What a single cell looks like, before its column settles what it means."""

import datetime
import functools
import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from invlib._reading._dates import is_date, read_label

Cell = str | float | datetime.date
Kind = Literal["empty", "missing", "number", "date", "text"]

_MISSING = {".", "..", "...", "-", "--", "?", "na", "n/a", "n.a.", "(na)", "#n/a", "nan", "null"}
_MISSING |= {"none", "(s)", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}
_MISSING |= {":", ": c", ": u", ": z", "…", "***", "(d)", "(x)", "[x]", "[c]"}
_MISSING |= {"n.d.", "k.a.", "#nv"}
# Marks a figure as provisional, revised or estimated.
FLAG = re.compile(r"(?<=[0-9])( ?[pr]| [PRe]| ?[(\[][pPrReE][)\]]| ?\*+)$")
_NUMBER = re.compile(r"[-+(]?[$€£¥]? ?-?[.,]?[0-9][0-9.,' ]*([eE][-+]?[0-9]+)? ?[$€£¥]?[-)]?")
_PLAIN = str.maketrans({"−": "-", "–": "-", "—": "-", "’": "'", "\0": None, "\ufeff": None})


@dataclass(frozen=True, slots=True)
class Row:
    """A row that is not empty, with its number as an editor or a spreadsheet shows it."""

    number: int
    cells: list[Cell]
    kinds: list[Kind]
    under: str = ""  # The period's heading, if the row stands for one cell of a wide table.

    def __getitem__(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def kind(self, column: int) -> Kind:
        return self.kinds[column] if column < len(self.kinds) else "empty"

    def text(self, column: int) -> str:
        cell = self.cells[column] if column < len(self.cells) else ""
        if type(cell) is str:
            return cell
        return f"{cell:.15g}" if isinstance(cell, float) else str(cell)

    def describe(self, column: int) -> str:
        text = self.text(column)
        under = f" under {self.under!r}" if self.under else ""
        return f"{text[:40] + '...' if len(text) > 40 else text!r} in row {self.number}{under}"

    def places(self, *kinds: Kind) -> list[int]:
        return [column for column, kind in enumerate(self.kinds) if kind in kinds]


def clean(value: object) -> Cell:
    if type(value) is str and value.isascii() and "\0" not in value:  # As nearly all cells are.
        return " ".join(value.split())
    if isinstance(value, datetime.date):
        return datetime.date(value.year, value.month, value.day)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    text = "" if value is None else str(value)
    if not text.isascii():
        # Only spaces and full-width forms are folded: NFKC would also turn 10² into 102.
        folded = re.sub(r"[\uff01-\uff5e]", lambda m: unicodedata.normalize("NFKC", m[0]), text)
        text = unicodedata.normalize("NFC", folded)
    return " ".join(text.translate(_PLAIN).split())


@functools.lru_cache(maxsize=2**14)
def kind_of(cell: Cell) -> Kind:
    if not isinstance(cell, str):
        return "number" if isinstance(cell, float) else "date"
    if not cell:
        return "empty"
    if cell.lower() in _MISSING:
        return "missing"
    if len(cell) > 60:
        return "text"
    if cell.isascii() and cell.isdigit():
        return "number"
    if is_date(read_label(cell)):
        return "date"
    return "number" if _NUMBER.fullmatch(FLAG.sub("", cell)) else "text"
