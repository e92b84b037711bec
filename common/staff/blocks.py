"""What pages, previews and panels are made of. Values in them go through `values.show`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import TYPE_CHECKING, Any, ClassVar

from django.template.loader import render_to_string
from django.utils.html import strip_tags
from django.utils.safestring import SafeString

from common.staff.values import Button, Markup, Tone, is_number, show

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


class Block(Markup):
    template: ClassVar[str]

    def context(self) -> dict[str, Any]:
        return {}

    def __html__(self) -> SafeString:
        context = vars(self) | self.context()
        return render_to_string(f"staff/blocks/{self.template}.html", context)


Blocks = Iterable[Block]


@dataclass
class Facts(Block):
    """Labels with their values."""

    template = "facts"
    items: Iterable[tuple[StrOrPromise, object]]
    title: StrOrPromise = ""

    def context(self) -> dict[str, Any]:
        shown = [(label, show(value)) for label, value in self.items]
        return {"items": [(label, value, _span(value)) for label, value in shown]}


def _span(html: str) -> str:
    """The class of a fact that needs two columns, or the whole row."""
    width = sum(1 if character.isascii() else 2 for character in strip_tags(html))
    return "yk-wide" if width > 90 else "yk-long" if width > 19 else ""


@dataclass
class Table(Block):
    """Rows beyond `limit` are not read; `more` is where to see them. Slice a large queryset."""

    template = "table"
    headings: Sequence[object]
    rows: Iterable[Sequence[object]]
    title: StrOrPromise = ""
    total: Sequence[object] = ()
    empty: StrOrPromise = ""
    more: str = ""
    limit: int = 200

    def context(self) -> dict[str, Any]:
        rows = list(islice(self.rows, self.limit + 1))
        numeric = [any(is_number(row[at]) for row in rows) for at in range(len(self.headings))]

        def cells(row: Iterable[object]) -> list[tuple[str, bool]]:
            shown = ["" if value == "" else show(value) for value in row]
            return list(zip(shown, numeric, strict=False))

        return {
            "headings": cells(self.headings),
            "rows": [cells(row) for row in rows[: self.limit]],
            "total": cells(self.total),
            "cut": len(rows) > self.limit,
        }


@dataclass
class Notice(Block):
    template = "notice"
    text: object
    tone: Tone = "warning"

    def context(self) -> dict[str, Any]:
        return {"text": show(self.text)}


@dataclass
class Progress(Block):
    template = "progress"
    done: int
    total: int
    label: StrOrPromise = ""

    def context(self) -> dict[str, Any]:
        percent = 100 * self.done // self.total if self.total else 0
        return {"percent": percent, "count": show([self.done, "/", self.total])}


@dataclass(frozen=True)
class Figure:
    """A headline number, which leads to the list behind it."""

    label: StrOrPromise
    value: object
    url: str = ""
    tone: Tone = "neutral"
    note: object = ""


@dataclass
class Figures(Block):
    template = "figures"
    figures: Iterable[Figure]

    def context(self) -> dict[str, Any]:
        return {"figures": [(f, show(f.value), f.note and show(f.note)) for f in self.figures]}


@dataclass
class Buttons(Block):
    """`None` is skipped: it is what `Page.button` gives to someone who may not use the page."""

    template = "buttons"
    buttons: Iterable[Button | None]

    def context(self) -> dict[str, Any]:
        return {"buttons": [button for button in self.buttons if button]}


@dataclass
class Card(Block):
    """A frame around other blocks, or around a chart."""

    template = "card"
    title: StrOrPromise
    blocks: Iterable[object]


@dataclass
class SideBySide(Block):
    template = "side_by_side"
    blocks: Blocks

    def context(self) -> dict[str, Any]:
        return {"blocks": list(self.blocks)}


@dataclass
class Template(Block):
    """A template of your own."""

    name: str
    values: Mapping[str, Any] = field(default_factory=dict)

    def __html__(self) -> SafeString:
        return render_to_string(self.name, self.values)
