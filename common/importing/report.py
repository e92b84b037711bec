from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from django.utils.translation import gettext as _
from django.utils.translation import pgettext_lazy

from formats.faults import Fault, Unreadable

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

NEW = pgettext_lazy("rows", "new")
CHANGED = pgettext_lazy("rows", "changed")
UNCHANGED = pgettext_lazy("rows", "unchanged")

MOST_FAULTS, MOST_WARNINGS, MOST_CHANGES = 1000, 100, 100


@dataclass
class Report:
    """What loading one table or file found, in the reader's language. It is kept as JSON."""

    place: str = ""  # the sheet, or the file within a zip
    title: str = ""  # of the kind of file
    facts: list[tuple[str, str]] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
    changes: list[tuple[str, str, str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Report:
        report = cls(**stored)
        report.faults = [Fault(*fault) for fault in report.faults]
        return report

    @property
    def summary(self) -> str:
        return ", ".join(f"{label} {number:,}" for label, number in self.counts.items())

    def understood(self, aspect: StrOrPromise, reading: object) -> None:
        """Say how the file was taken: its encoding, its layout, its dates."""
        self.facts.append((str(aspect), _shown(reading, 2000)))

    def count(self, label: StrOrPromise, number: int = 1) -> None:
        if number:
            key = str(label)
            self.counts[key] = self.counts.get(key, 0) + number

    def change(self, record: object, what: object, old: object, new: object) -> None:
        """An example of what is overwritten."""
        if len(self.changes) < MOST_CHANGES:
            self.changes.append((_shown(record), _shown(what), _shown(old), _shown(new)))

    def warn(self, message: StrOrPromise) -> None:
        """Something to know that does not stop the file."""
        if len(self.warnings) < MOST_WARNINGS:
            self.warnings.append(_shown(message, 2000))
        else:
            self.count(_("further warnings"))

    def fault(
        self, cause: StrOrPromise, row: int | None = None, column: str = "", value: object = ""
    ) -> None:
        """Something that stops the file. Go on reading, so that all faults come in one list."""
        if len(self.faults) == MOST_FAULTS:
            raise Unreadable(_("Reading stopped after %s faults.") % f"{MOST_FAULTS:,}")
        self.add_last(Fault(str(cause), row, column, str(value)))

    def add(self, fault: Fault) -> None:
        self.fault(*fault)

    def add_last(self, fault: Fault) -> None:
        """The fault that ended the reading, for which there is always room."""
        cause, row, column, value = fault
        self.faults.append(Fault(_shown(cause, 2000), row, _shown(column), _shown(value)))


def _shown(value: object, length: int = 80) -> str:
    """Safe for a terminal and for the database, whatever the file held."""
    text = str(value)
    text = text if len(text) <= length else f"{text[:length]}…"
    return "".join(c if c.isprintable() or c == "\u3000" else " " for c in text)
