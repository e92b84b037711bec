"""A cell of kWh or kW as whole Wh, without a float on the way."""

from decimal import ROUND_HALF_UP

from formats import values
from formats.faults import BadValue
from formats.i18n import gettext as _
from formats.slots import MISSING

_MOST_WH = 2**31 - 1
_MOST_REMEMBERED = 400_000
_NO_READING = {
    "",
    "欠測",
    "欠損",
    "欠",
    "未計測",
    "未取得",
    "na",
    "n/a",
    "#n/a",
    "nan",
    "null",
    "none",
}


class WattHours(dict[str, int]):
    """Look a cell up to parse it. Readings repeat so much that most are parsed only once."""

    def __init__(self, unit: str = "kWh") -> None:
        self._unit, self._is_kwh = unit, unit == "kWh"

    def __missing__(self, cell: str) -> int:
        whole, _point, fraction = cell.partition(".")
        digits = whole + fraction.ljust(3, "0")
        usual = whole and len(fraction) <= 3 and len(whole) <= 6
        if usual and digits.isascii() and digits.isdigit():
            wh = int(digits) if self._is_kwh else (int(digits) + 1) // 2
        else:
            wh = self._parse(cell)
        if len(self) < _MOST_REMEMBERED and len(cell) < 30:
            self[cell] = wh
        return wh

    def _parse(self, cell: str) -> int:
        word = values.folded(cell)
        if word in _NO_READING:  # dashes and stars fold to nothing
            return MISSING
        if (unit := word.lstrip("0123456789,")) in ("kw", "kwh") and unit != self._unit.lower():
            raise BadValue(_("This value is not in %s, as the rest are taken to be.") % self._unit)
        value = values.number(values.trimmed(cell))
        if value < 0:
            raise BadValue(_("A reading cannot be negative. Leave a missing one empty."))
        wh = int((value * (1000 if self._is_kwh else 500)).to_integral_value(ROUND_HALF_UP))
        if wh > _MOST_WH:
            raise BadValue(_("This number is too large."))
        return wh
