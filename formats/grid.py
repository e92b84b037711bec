"""The grid's EDI messages: confirmed usage (W5) and preliminary daily values (W4).

The layout is reconstructed from public parsers, so tags that are not named here are skipped.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any, TypeVar

from lxml import etree

from formats import dates, half_hours, limits, slots, values
from formats.encoding import head_text
from formats.faults import BadValue, Fault, Unreadable
from formats.i18n import gettext as _
from formats.readings.energy import WattHours
from formats.readings.layout import Remembered
from formats.source import Source

T = TypeVar("T")
Element = Any  # lxml's own types are private

CONFIRMED, PRELIMINARY = ("1210", "1220"), ("0120", "1120")

_NAME = re.compile(r"W[45]_?[0-9]{4}_?([0-9]{8})_?([0-9]{2})_?[0-9]{2,5}(?![0-9])", re.IGNORECASE)
_BLOCK = 2**16
_SPOILED = -2  # one of a supply point's meters is missing, so their sum is too
_CODES = [f"{code:02}" for code in range(1, slots.SLOTS_PER_DAY + 1)]
_ENTRIES = etree.XPath("count(JPM00014/JPMR00014)")
_TEXTS: dict[str, Callable[[Element], Any]] = {
    tag: etree.XPath(f"JPM00014/JPMR00014/{tag}[1]/text()", smart_strings=False)
    for tag in ("JP06219", "JP06424", "JP06425")
}
_TOO_DEEP = etree.XPath(f"boolean({'/*' * (limits.XML_DEPTH + 1)})")


@dataclass
class Usage:
    """One supply point's month. Under partial supply, the figures are our share (仕訳後)."""

    point: str
    month: date
    row: int = 0
    provided: bool = True
    partial: bool = False
    kwh: Decimal | None = None
    max_kw: Decimal | None = None
    power_factor: Decimal | None = None
    next_reading: date | None = None
    days: dict[date, bytes] = field(default_factory=dict)


def is_xml(source: Source) -> bool:
    return head_text(source).lstrip("\ufeff \t\r\n").startswith(("<?xml", "<SBD-MSG", "<!DOCTYPE"))


def check_prolog(source: Source) -> None:
    if "<!DOCTYPE" in head_text(source):
        raise _has_doctype()


def message_code(source: Source) -> str:
    head = head_text(source)
    for pattern in (r"JP00002>\s*(\d{4})", r"MSGID=.(\d{4})", r"JPC14>\s*(\d{4})"):
        if found := re.search(pattern, head):
            return found[1]
    return ""


def rank(name: str) -> int:
    """The reading date and revision in a file's name, as one rising number; else 0."""
    found = _NAME.search(name)
    return int(found[1] + found[2]) if found else 0


class GridReader:
    def __init__(
        self,
        source: Source,
        on_fault: Callable[[Fault], None],
        progress: Callable[[float], None] = lambda fraction: None,
    ) -> None:
        self._source, self._on_fault, self._progress = source, on_fault, progress
        self._wh, self._slots = WattHours(), Remembered(half_hours.from_code)
        self._days = Remembered(dates.day)

    def confirmed(self) -> Iterator[Usage]:
        month = None
        for element in self._elements("JP06401", "JPMR00010"):
            if _name(element) == "JP06401":
                month = self._parsed(element, dates.month)
            elif month is None:
                raise self._lacks(element, "JP06401")
            elif point := self._field(element, "JP06400", values.supply_point, required=True):
                yield self._usage(element, point, month)

    def preliminary(self) -> Iterator[tuple[str, date, bytes]]:
        """The nesting is by slot, so a day is held until it ends."""
        day = None
        points: dict[str, list[int]] = {}
        for element in self._elements("JP06116", "JPMR00011", "JPMR00010"):
            if _name(element) == "JP06116":
                if day:
                    yield from _packed(points, day)
                day, points = self._parsed(element, dates.day), {}
            elif day is None:
                raise self._lacks(element, "JP06116")
            elif _name(element) == "JPMR00011":
                self._add_meter(element, points)
        if day:
            yield from _packed(points, day)

    def _usage(self, record: Element, point: str, month: date) -> Usage:
        usage = Usage(point, month, record.sourceline)
        usage.provided = self._field(record, "JP06405", values.integer) != 1
        if not usage.provided:
            return usage
        usage.partial = self._field(record, "JP06404", values.integer) == 2
        usage.kwh = self._field(record, "JP06427" if usage.partial else "JP06426", _figure)
        usage.max_kw = self._field(record, "JP06445", _figure)
        usage.power_factor = self._field(record, "JP06406", _figure) or None
        usage.next_reading = self._field(record, "JP06446", dates.day)
        for element in record.iter("{*}JPMR00013"):
            if day := self._field(element, "JP06423", self._days.__getitem__, required=True):
                held = usage.days.get(day, slots.MISSING_DAY)
                wh = self._day(element, "JP06425" if usage.partial else "JP06424", held)
                if wh != slots.MISSING_DAY:
                    usage.days[day] = wh
        return usage

    def _day(self, day: Element, value_tag: str, held: bytes) -> bytes:
        # Nearly every day is 48 slots in order, whose texts lxml can fetch in one go.
        if held == slots.MISSING_DAY and _TEXTS["JP06219"](day) == _CODES:
            texts = _TEXTS[value_tag](day)
            if len(texts) == len(_CODES) == _ENTRIES(day):
                with suppress(BadValue):  # the slow way says where
                    return slots.pack(list(map(self._wh.__getitem__, texts)))
        return self._day_slot_by_slot(day, value_tag, held)

    def _day_slot_by_slot(self, day: Element, value_tag: str, held: bytes) -> bytes:
        wh: list[int] = slots.unpack(held)[0].tolist()
        namespace = day.tag[: -len("JPMR00013")]
        code_tag, value_tag = f"{namespace}JP06219", namespace + value_tag
        for entry in day.iter(f"{namespace}JPMR00014"):
            slot, value = None, slots.MISSING
            try:
                for child in entry:
                    tag = child.tag
                    if tag == code_tag:
                        slot = self._slots[child.text or ""]
                    elif tag == value_tag:
                        value = self._wh[child.text or ""]
            except BadValue as error:
                self._fault(child, str(error))
                continue
            if slot is None:
                self._on_fault(self._lacks(entry, "JP06219").fault)
            elif wh[slot] == slots.MISSING:
                wh[slot] = value
            elif value not in (wh[slot], slots.MISSING):
                self._fault(entry, _("This half hour is given twice, with different values."))
        return slots.pack(wh)

    def _add_meter(self, meter: Element, points: dict[str, list[int]]) -> None:
        entry = next(meter.iterancestors("{*}JPMR00010"), meter)
        slot = self._field(entry, "JP06219", self._slots.__getitem__, required=True)
        point = self._field(meter, "JP06400", values.supply_point, required=True)
        if slot is None or point is None:
            return
        found = [self._field(meter, tag, self._wh.__getitem__) for tag in ("JP06123", "JP06125")]
        wh = next((value for value in found if value is not None), slots.MISSING)
        day = points.setdefault(point, [slots.MISSING] * slots.SLOTS_PER_DAY)
        status = self._field(meter, "JP06122", values.integer)
        if wh == slots.MISSING or status:
            day[slot] = _SPOILED
        elif day[slot] != _SPOILED:
            day[slot] = min(max(day[slot], 0) + wh, 2**31 - 1)

    def _field(
        self, parent: Element, tag: str, parse: Callable[[str], T], *, required: bool = False
    ) -> T | None:
        element = next(parent.iterchildren(f"{{*}}{tag}"), None)
        if element is not None and (element.text or "").strip():
            return self._parsed(element, parse)
        if required:
            self._on_fault(self._lacks(parent, tag).fault)
        return None

    def _parsed(self, element: Element, parse: Callable[[str], T]) -> T | None:
        try:
            return parse((element.text or "").strip())
        except BadValue as error:
            self._fault(element, str(error))
            return None

    def _fault(self, element: Element, cause: str) -> None:
        self._on_fault(Fault(cause, element.sourceline, _name(element), element.text or ""))

    def _lacks(self, element: Element, tag: str) -> Unreadable:
        return Unreadable(_("This tag is missing or empty."), element.sourceline, tag)

    def _elements(self, *tags: str) -> Iterator[Element]:
        """Each of those elements as it ends. Records are dropped once they have been seen."""
        parser = etree.XMLPullParser(
            events=["end"],
            tag=[f"{{*}}{tag}" for tag in tags],
            resolve_entities=False,
            no_network=True,
            load_dtd=False,
            remove_comments=True,
            remove_pis=True,
            remove_blank_text=True,
        )
        unyielding = 0
        try:
            with self._source.open() as stream:
                for block in iter(partial(stream.read, _BLOCK), b""):
                    parser.feed(block)
                    unyielding += len(block)
                    events = [element for _event, element in parser.read_events()]
                    if events:
                        _check_tree(events[0])
                        unyielding = 0
                    elif unyielding > limits.XML_RECORD_BYTES:
                        cause = _("One record is over %s MB. This is not a file from the grid.")
                        raise Unreadable(cause % (limits.XML_RECORD_BYTES // limits.MB))
                    for element in events:
                        yield element
                        if _name(element).startswith("JPMR"):
                            _drop(element)
                    self._progress(stream.tell() / self._source.size)
            _check_tree(parser.close())
        except etree.XMLSyntaxError as error:
            cause = _("The XML is damaged or cut short (%s). Get the file again.")
            raise Unreadable(cause % error.msg, error.lineno) from error


def _packed(points: dict[str, list[int]], day: date) -> Iterator[tuple[str, date, bytes]]:
    for point, wh in points.items():
        yield point, day, slots.pack([max(value, slots.MISSING) for value in wh])


def _figure(cell: str) -> Decimal:
    if (value := values.number(cell)) < 0:
        raise BadValue(_("A reading cannot be negative. Leave a missing one empty."))
    return value


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _has_doctype() -> Unreadable:
    return Unreadable(_("XML with a DOCTYPE or entities is not accepted."))


def _check_tree(element: Element) -> None:
    if element.getroottree().docinfo.doctype:
        raise _has_doctype()
    if _TOO_DEEP(element):
        raise Unreadable(_("The XML is nested over %s levels deep.") % limits.XML_DEPTH)


def _drop(element: Element) -> None:
    element.clear()
    while element.getprevious() is not None and element.getprevious().tag == element.tag:
        del element.getparent()[element.getparent().index(element) - 1]
