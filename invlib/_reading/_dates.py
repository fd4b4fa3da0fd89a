"""What one label says about time: a date, or only a part such as 'March' or 'Week 12'."""

import functools
import re

from invlib._reading._words import INITIALS, UNITS, WEEKDAYS, month_number, plain

# The number of each part that is stated, and 1 for each of these remarks that applies:
# swappable (month and day may be the other way round), fiscal, iso (the week is ISO's),
# named (the month is a word) and doubtful (it may be a product's code, as P1 may).
Stamp = dict[str, int]
PARTS = ("year", "quarter", "month", "period", "week", "day", "weekday")

_MARK = re.compile(r"(?<=[\d. /])[pre]$|\s*([(\[]([pre]|prov\w*|rev\w*|\d)\.?[)\]]|[*†ᵖʳ¹²³]+)$")
_FIGURES = re.compile(r"[-0-9./: ]*")
_NO_TIME = re.compile(r"\d*\.?\d*|\D*\d{5,}")  # A quick way out for figures and order numbers.
_TIME = re.compile(r"[t ,]+\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d(:?\d\d)?)?$")
_OPENING = re.compile(
    rf"^((mon|tue|wed|thu|fri|sat|sun)[a-z]*|{'|'.join(WEEKDAYS)}|w/?[ce]"
    r"|week (of|ending|starting|beginning|commencing))\.?,? "
)
_RANGE = re.compile(r"(.{8,}?)(?: - | to | bis |/(?=\d{4}-)).{8,}")
_NAME, _GAP = r"(?P<name>[a-z]{3,10})\.?", r"[-/., _']{0,2}"
_SPELLINGS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})(?P<mark>[-/._]) ?(?P<month>\d\d?)(?P=mark) ?(?P<day>\d\d?)\.?",
        r"(?P<year>\d{4})(-|/| ?m|-m)(?P<month>\d\d?)",
        r"(?P<year>\d{4})[年년] ?(?P<month>\d\d?)[月월]( ?(?P<day>\d\d?)[日일])?",
        r"(?P<month>\d\d?)(?P<swap>[-/.]) ?(?P<day>\d\d?)(?P=swap) ?(?P<year>\d{4}|\d\d)",
        r"(?P<month>\d\d?)[-/](?P<year>\d{4})",
        rf"{_NAME}{_GAP}(?P<year>\d{{4}}|\d\d)",
        rf"{_NAME}[- ](?P<day>\d\d?)(st|nd|rd|th)?(-|,? )(?P<year>\d{{4}})",
        rf"(?P<day>\d\d?)(st|nd|rd|th|er)?{_GAP}{_NAME}{_GAP}(?P<year>\d{{4}}|\d\d)",
        rf"(?P<year>\d{{4}}){_GAP}{_NAME}([-/ ](?P<day>\d\d?))?",
    )
]
_FISCAL_YEAR = re.compile(r"(?<![a-z\d])(fy|gj)? ?'?(\d{4}|\d\d)(?:[-/](\d{4}|\d\d))?(?!\d)")
_FILLERS = {"st", "nd", "rd", "th", "er", "e", "o", "of", "no", "nr", "fiscal", "feira"}


def parts(stamp: Stamp) -> list[str]:
    """The parts that are stated, longest first."""
    return [part for part in PARTS if part in stamp]


def is_date(stamp: Stamp | None) -> bool:
    return bool(stamp and "year" in stamp and len(parts(stamp)) > 1 and "doubtful" not in stamp)


def full_year(year: int) -> int:
    return year if year >= 100 else year + (2000 if year < 50 else 1900)


def unmarked(text: str) -> str:
    """The label in plain letters, without a mark such as p for provisional or r for revised."""
    if _FIGURES.fullmatch(text):
        return text.strip(" /")
    text = re.sub(r"(?<=[a-z]{3})\.? \(?[pr]\)?(?= \d{4})", "", plain(text))
    return _MARK.sub("", text).strip(" /")


@functools.lru_cache(maxsize=2**16)
def read_label(text: str) -> Stamp | None:
    """The parts of anything spelled like a time, even of a date that does not exist."""
    if len(text) > 60 or _NO_TIME.fullmatch(text):
        return None
    return _read_day(_TIME.sub("", _OPENING.sub("", re.sub(" del? ", " ", unmarked(text)))))


@functools.lru_cache(maxsize=2**12)  # A log has many times of day for each date.
def _read_day(text: str) -> Stamp | None:
    if span := _RANGE.fullmatch(text):
        text = span[1]
    for spelling in _SPELLINGS:
        if match := spelling.fullmatch(text):
            found = {name: part for name, part in match.groupdict().items() if part}
            stamp = {name: int(part) for name, part in found.items() if name in PARTS}
            if len(found["year"]) == 2:
                stamp["year"] = full_year(stamp["year"])
            if "name" not in found:
                return stamp | ({"swappable": 1} if "swap" in found else {})
            if month := month_number(found["name"]):
                return stamp | {"month": month}
    return _compound(text)


def _compound(text: str) -> Stamp | None:
    """Units with their numbers in any order: 'KW 5/2024', '1Q24', 'FY24 P03', '2023/24 Apr'."""
    stamp: Stamp = {}
    for match in _FISCAL_YEAR.finditer(text):
        prefix, first, second = match.groups()
        spans = second and (int(first) + 1 - int(second)) % 100 == 0
        if prefix or (spans and len(first) == 4):
            stamp = {"year": int(first), "fiscal": 1}
            text = f"{text[: match.start()]} {text[match.end() if spans else match.end(2) :]}"
            break
    if re.search(r"[^-\w /.,:'#°]", text):
        return None
    tokens = [word for word in re.findall(r"[^\W\d_º]+|[0-9]+", text) if word not in _FILLERS]
    spare: list[str] = []
    while tokens:
        token = tokens.pop(0)
        unit = UNITS.get(token) if UNITS.get(token) in PARTS else INITIALS.get(token)
        follows = bool(tokens) and tokens[0].isdecimal() and (len(tokens[0]) < 4 or unit == "year")
        leads = bool(spare) and len(spare[-1]) < 3
        if token.isdecimal():
            spare.append(token)
        elif unit and (follows or leads) and unit not in stamp:
            before = not follows or (leads and unit == "quarter" and len(spare[-1]) == 1)
            stamp[unit] = int(spare.pop() if before else tokens.pop(0))
            if token in INITIALS and unit != "quarter":
                stamp["doubtful"] = 1
            if token in ("w", "kw"):
                stamp["iso"] = 1
        elif month := month_number(token):
            stamp |= {"month": month, "named": 1}
        elif token in WEEKDAYS:
            stamp |= {"weekday": WEEKDAYS[token]} | ({"doubtful": 1} if len(token) < 3 else {})
        else:
            return None
    return _with_numbers(stamp, spare) if stamp else None


def _with_numbers(stamp: Stamp, numbers: list[str]) -> Stamp | None:
    """Place the numbers that have no unit beside them."""
    for number in numbers:
        if "year" not in stamp and "named" in stamp and len(number) < 3 and "day" not in stamp:
            stamp["day"] = int(number)
        elif "year" not in stamp and len(number) in (2, 4):
            stamp["year"] = full_year(int(number))
        elif parts(stamp)[-1] in ("year", "week") and "year" in stamp and len(number) < 4:
            stamp["day" if "week" in stamp else "period"] = int(number)
        else:
            return None
    if "fiscal" in stamp or any(re.fullmatch(r"(19|20)\d\d", number) for number in numbers):
        stamp.pop("doubtful", None)
    return stamp
