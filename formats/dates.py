"""Dates, months and times as people write them, Japanese eras included."""

import re
from datetime import date, datetime, time, timedelta

from formats.faults import BadValue
from formats.i18n import gettext as _
from formats.values import narrow

MINUTES_A_DAY = 1440

_ERAS = {"令和": 2018, "令": 2018, "r": 2018, "平成": 1988, "平": 1988, "h": 1988}
_ERAS |= {"昭和": 1925, "昭": 1925, "s": 1925}
_YEAR = rf"(?:(?P<era>{'|'.join(_ERAS)})\.? ?(?P<of_era>\d\d?|元)|(?P<year>\d{{4}}))"
_YEAR_MONTH = rf"{_YEAR} ?[-/.年] ?(?P<month>\d\d?)"
_WEEKDAY = r"(?: ?\((?:[月火水木金土日祝・曜]+|[a-z]{3})\)| [月火水木金土日](?:曜日?)?)?"
_DAYS = (
    re.compile(rf"{_YEAR_MONTH} ?[-/.月] ?(?P<day>\d\d?)(?!\d) ?日?{_WEEKDAY}", re.ASCII),
    re.compile(r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)", re.ASCII),
)
_MONTHS = (
    re.compile(rf"{_YEAR_MONTH} ?(?:月[分度]?)?", re.ASCII),
    re.compile(r"(?P<year>\d{4})(?P<month>\d\d)", re.ASCII),
)
_MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EXCEL_MONTH = re.compile(rf"({'|'.join(_MONTH_NAMES)})-([0-9][0-9])")  # how it saves 2026-10
_CLOCK = re.compile(
    r"(?P<before>午前|午後)? ?(?P<hour>\d\d?)"
    r"(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?|時(?:(?P<fun>\d\d?)分)?)"
    r" ?(?P<after>am|pm)?",
    re.ASCII,
)
_OFFSET = re.compile(r" ?(?:z|jst|utc|([-+])([01][0-9]):?([0-5][0-9]))$")
_JAPAN_OFFSET = 9 * 60
_EXCEL_EPOCH = date(1899, 12, 30)
_EXCEL_SERIALS = range(36526, 73051)  # the years 2000 to 2099
_YEARS = range(1926, 2200)


def day(cell: str) -> date:
    found = moment(cell)
    if found.time() != time.min:
        raise BadValue(_("Give a date without a time."))
    return found.date()


def month(cell: str) -> date:
    plain = narrow(cell).lower()
    if re.fullmatch(r"\d{4}\.1", plain):
        raise BadValue(_("This may be January, or October without its zero. Write 2026-10."))
    if named := _EXCEL_MONTH.fullmatch(plain):
        return date(2000 + int(named[2]), _MONTH_NAMES.index(named[1]) + 1, 1)
    for pattern in _MONTHS:
        if found := pattern.fullmatch(plain):
            return _date(found.groupdict())
    try:
        first = day(cell)
    except BadValue:
        first = None
    if not first or first.day != 1:
        raise BadValue(_("This is not a month. Write it as 2026-10."))
    return first


def moment(cell: str) -> datetime:
    """In Japan time, naive. A date alone is its midnight, and 24:00 is the end of its date."""
    on, minutes = day_and_minutes(cell)
    return datetime.combine(on, time.min) + timedelta(minutes=minutes or 0)


def day_and_minutes(cell: str) -> tuple[date, int | None]:
    """The date as written, and the minutes from its midnight if a time follows it."""
    plain = narrow(cell).lower()
    if re.fullmatch(r"[0-9]{5}(\.[0-9]{1,20})?", plain) and int(plain[:5]) in _EXCEL_SERIALS:
        minutes = round(float(f"0{plain[5:]}") * MINUTES_A_DAY) if plain[5:] else None
        return _EXCEL_EPOCH + timedelta(int(plain[:5])), minutes
    for pattern in _DAYS:
        if found := pattern.match(plain):
            rest = plain[found.end() :].strip().removeprefix("t")
            return _date(found.groupdict()), _minutes_in_japan(rest) if rest else None
    if re.match(r"\d\d?[-/.]\d\d?[-/.]\d\d", plain):
        raise BadValue(_("The order of year, month and day is unclear. Write it as 2026-10-31."))
    raise BadValue(_("This is not a date. Write it as 2026-10-31."))


def clock(cell: str) -> int:
    """Minutes from midnight, up to 1440 for 24:00. A spreadsheet's drift is rounded away."""
    if found := _CLOCK.fullmatch(narrow(cell).lower()):
        hour, minute = int(found["hour"]), int(found["minute"] or found["fun"] or 0)
        second = float(found["second"] or 0)
        if (half := found["before"] or found["after"]) and hour <= 12:
            hour = hour % 12 + (12 if half in ("午後", "pm") else 0)
        minutes = hour * 60 + minute + (second >= 30)
        if minute < 60 and second < 60 and minutes <= MINUTES_A_DAY:
            return minutes
    raise BadValue(_("This is not a time. Write it as 13:30."))


def day_of_year(cell: str) -> str:
    """`05-01`, from that, `5/1`, `5月1日`, or the full date that Excel makes of it."""
    if found := re.fullmatch(r"([0-9][0-9]?)[-/月]([0-9][0-9]?)日?", narrow(cell)):
        return f"{int(found[1]):02}-{int(found[2]):02}"
    return f"{day(cell):%m-%d}"


def _minutes_in_japan(written: str) -> int:
    offset = _JAPAN_OFFSET
    if zone := _OFFSET.search(written):
        written = written[: zone.start()]
        if zone[1]:
            offset = int(f"{zone[1]}1") * (int(zone[2]) * 60 + int(zone[3]))
        elif "jst" not in zone[0]:
            offset = 0
    if re.fullmatch(r"[0-9]{4}([0-9]{2})?", written):
        written = f"{written[:2]}:{written[2:4]}"
    return clock(written) + _JAPAN_OFFSET - offset


def _date(parts: dict[str, str]) -> date:
    if era := parts.get("era"):
        year = _ERAS[era] + (1 if parts["of_era"] == "元" else int(parts["of_era"]))
    else:
        year = int(parts["year"])
    try:
        found = date(year, int(parts["month"]), int(parts.get("day", 1)))
    except ValueError:
        raise BadValue(_("The calendar has no such date.")) from None
    if year not in _YEARS:
        raise BadValue(_("The year is out of range."))
    return found
