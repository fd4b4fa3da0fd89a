"""From a text file or a workbook to rows of cells. The content decides which, not the name."""

import codecs
import csv
import dataclasses
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from invlib._reading._cells import Row, clean, kind_of

MOST_BYTES = 10_000_000
MOST_UNPACKED_BYTES = 100_000_000
MOST_ROWS = 100_000
MOST_CELLS = 1_000_000

Line = tuple[int, Sequence[Any]]
Lines = list[Line]
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ONE_NUMBER = re.compile(r"[0-9][0-9.\s]*(,[0-9]+)*(\.[0-9]+)?")
_REMARK = re.compile(r"#(\s|$)|```")
_SAMPLE_LINES = 2_000


@dataclasses.dataclass(frozen=True)
class Sheet:
    rows: list[Row]
    delimiter: str | None = None
    guessed_encoding: bool = False


def load(
    path: Path,
    sheet: str | int | None,
    encoding: str | None,
    delimiter: str | None,
    decimal: str | None,
) -> Sheet:
    with path.open("rb") as file:
        data = file.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise ValueError(f"the file is larger than the limit of {MOST_BYTES // 10**6} MB")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        sheets = _workbook(data).items()
        return _choose_sheet({n: _of_fields(f, None, delimiter, decimal) for n, f in sheets}, sheet)
    if sheet is not None:
        raise ValueError(f"sheet={sheet!r} was given, but this is a text file")

    text, guessed = _decode(data, encoding)
    lines = io.StringIO(text.rstrip("\x1a"), newline=None).readlines()
    return dataclasses.replace(_of_text(lines, delimiter, decimal), guessed_encoding=guessed)


def _of_text(lines: list[str], delimiter: str | None, decimal: str | None) -> Sheet:
    if lines and (declared := re.fullmatch(r'"?sep=(.)"? *\n', lines[0], re.IGNORECASE)):
        delimiter, lines[0] = delimiter or declared[1], "\n"
    lines = ["\n" if _REMARK.match(line) else line for line in lines]
    mark = delimiter or _find_delimiter(lines, decimal)
    fields = _limited(_split(lines, mark))
    # R's write.table quotes a name for each row, and leaves that column out of the header.
    named = len(fields) > 2 and all(line.startswith('"') for line in lines if line.strip())
    counted = [cells[0] for _, cells in fields[1:3]] == ["1", "2"]
    if named and counted and {len(cells) for _, cells in fields[1:]} == {len(fields[0][1]) + 1}:
        fields[0] = (fields[0][0], ["", *fields[0][1]])
    return _of_fields(fields, mark, delimiter, decimal)


def _of_fields(
    fields: Lines, mark: str | None, delimiter: str | None, decimal: str | None
) -> Sheet:
    """Split the lines again if a spreadsheet has put each of them whole into its first column."""
    if not any(value not in (None, "") for _, cells in fields for value in cells[1:]):
        whole = {number: str(cells[0]) for number, cells in fields}
        packed = [line for line in whole.values() if re.search(r"[;\t|]|,\S", line)]
        wordy = any(kind_of(clean(line)) == "text" for line in packed[:_SAMPLE_LINES])
        if wordy and 2 * len(packed) > len(whole):
            lines = [whole.get(number, "") + "\n" for number in range(1, max(whole) + 1)]
            mark = delimiter or _find_delimiter(lines, decimal)
            fields = _limited(_split(lines, mark))
    rows = []
    for number, values in fields:
        cells = list(map(clean, values))
        if cells.count("") < len(cells):
            rows.append(Row(number, cells, list(map(kind_of, cells))))
    return Sheet(rows, mark)


def _decode(data: bytes, encoding: str | None) -> tuple[str, bool]:
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if not marked and data[:200].count(0) > len(data[:200]) // 3:
        marked = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text, guessed = data.decode(encoding or marked or "utf-8"), False
    except LookupError:
        raise ValueError(f"encoding must name a text encoding, got {encoding!r}") from None
    except UnicodeError:
        if encoding or marked:
            raise ValueError(f"this is not {encoding or marked} text; check encoding=") from None
        # Digits and delimiters are the same in every Windows code page, so only names can be off.
        text, guessed = data.decode("cp1252", errors="replace"), True
    if re.search(r"[\x01-\x08]", text[:2000]) or re.match(
        r"\s*(<[!?a-zA-Z]|%PDF|[{\[]\s*[\"{])", text
    ):
        raise ValueError("this is not a table in CSV, TSV, xlsx or xls form; save it as one")
    return text, guessed


def _find_delimiter(lines: list[str], decimal: str | None) -> str:
    sample = [line.strip("\n ") for line in lines if line.strip()][:_SAMPLE_LINES]
    # Titles and notes hold any punctuation, so only the lines with little but figures vote.
    voters = [line for line in sample if re.search(r"(^|[\t;|,\"$€£ ])[0-9]", line)] or sample
    for mark in "\t;|":
        if 2 * sum(mark in re.sub(r'"[^"]*"', "", line) for line in voters) > len(voters):
            return mark
    if all(re.fullmatch(r'"[^"]*"( ("[^"]*"|[^ ,"]+))+', line) for line in sample[1:] or [""]):
        return " "
    figures = [line for line in sample if line[0].isdigit()]
    if figures and all(re.fullmatch(r"\d{4}-\d\d(-\d\d)? +[^ ,]+", line) for line in figures):
        return " "
    if not figures or not all(map(_ONE_NUMBER.fullmatch, figures)):
        return ","

    # Lines like 12,5 are either two columns or one number.
    for mark in ", ":
        pairs = [line.split(mark) for line in figures]
        if len(pairs) > 2 and all(len(pair) > 1 and pair[0].isdecimal() for pair in pairs):
            steps = {int(b[0][:18]) - int(a[0][:18]) for a, b in itertools.pairwise(pairs)}
            if steps in ({1}, {-1}) and not (mark == "," == decimal):
                return mark
    above = sample[: sample.index(figures[0])]
    if above:
        return "," if "," in re.sub(r'"[^"]*"', "", above[-1]) else ";"
    ragged = len({line.count(",") for line in figures}) > 1
    return ";" if ragged or decimal or not any("," in line for line in figures) else ","


def _split(lines: list[str], delimiter: str) -> Iterator[Line]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            # A quote left open would swallow the rows below it without a word.
            if reader.line_num > start and any(re.search(r"\n\s*[0-9]", cell) for cell in cells):
                raise csv.Error("a quotation mark is not closed")
            yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"row {start} is not valid CSV: {error}") from None


def _limited(lines: Iterable[Line]) -> Lines:
    """The lines that hold anything."""
    kept: Lines = []
    count = 0
    for number, values in lines:
        count += len(values)
        if len(kept) > MOST_ROWS or count > MOST_CELLS or number > 20 * MOST_ROWS:
            raise _TooLargeError(
                f"the table is larger than the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells"
            )
        if values.count(None) + values.count("") < len(values):
            kept.append((number, values))
    return kept


class _TooLargeError(ValueError):
    pass


def _workbook(data: bytes) -> dict[str, Lines]:
    sheets = _xlsx(data) if data.startswith(b"PK") else _xls(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl remarks on styles, which do not matter here.
            return {name: _limited(enumerate(lines, 1)) for name, lines in sheets}
    except (_TooLargeError, ImportError):
        raise
    except Exception as error:  # A damaged workbook fails in a dozen ways, deep in its parser.
        raise ValueError(
            f"this is not a readable xlsx or xls workbook ({error}); save it again, or as CSV"
        ) from error


def _xlsx(data: bytes) -> Iterator[tuple[str, Iterable[Sequence[Any]]]]:
    from openpyxl.reader.excel import ExcelReader

    class CellReader(ExcelReader):
        """Passes over print titles and other defined names, which are often broken."""

        def read_workbook(self) -> None:
            super().read_workbook()
            self.parser.assign_names = lambda: None

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise _TooLargeError(
                f"the workbook unpacks to more than the limit of {MOST_UNPACKED_BYTES // 10**6} MB"
            )
    reader = CellReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    reader.read()
    for sheet in reader.wb.worksheets:
        sheet.reset_dimensions()  # Some programs record a size that would cut the table short.
        yield sheet.title, sheet.iter_rows(values_only=True)


def _xls(data: bytes) -> Iterator[tuple[str, Iterable[Sequence[Any]]]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    for sheet in book.sheets():
        yield sheet.name, ([value(cell) for cell in row] for row in sheet.get_rows())


def _choose_sheet(sheets: dict[str, Sheet], wanted: str | int | None) -> Sheet:
    names = list(sheets)
    if isinstance(wanted, int) and wanted < len(names):
        return sheets[names[wanted]]
    if wanted is not None:
        if wanted not in names:
            raise ValueError(f"sheet must be one of {names} or its position, got {wanted!r}")
        return sheets[str(wanted)]
    figures = {name: sum("number" in row.kinds for row in sheets[name].rows) for name in names}
    tables = [name for name in names if figures[name] >= min(2, max(1, *figures.values()))]
    if len(tables) > 1:
        raise ValueError(f"several sheets hold numbers: {tables}; choose one with sheet=")
    return sheets[tables[0]] if tables else max(sheets.values(), key=lambda sheet: len(sheet.rows))
