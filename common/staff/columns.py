"""Columns for `list_display` and `facts`. A path may cross relations: `invoice__total`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from django.contrib.admin.utils import get_fields_from_path
from django.db.models import Model

from common.staff.values import Badge, Month, Tone, Yen, show

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


class Column:
    """Shows what `present` makes of a record. It takes its heading from the field at `path`."""

    def __init__(
        self, path: str, label: StrOrPromise | None, present: Callable[[Any], object]
    ) -> None:
        self.__name__ = path  # the admin names a column's CSS class after it
        self.short_description = label
        self.admin_order_field: str | None = None
        self.present = present

    def __call__(self, record: Model) -> str:
        return show(self.present(record))

    def bind(self, model: type[Model]) -> None:
        if self.short_description is None:
            field: Any = get_fields_from_path(model, self.__name__)[-1]
            self.short_description = field.verbose_name
            self.admin_order_field = self.__name__


def follow(record: Any, path: str) -> Any:
    for name in path.split("__"):
        record = None if record is None else getattr(record, name)
    return record


def text(record: Any, path: str) -> Any:
    """The value at `path`, or its label if it is a choice."""
    parent, _, name = path.rpartition("__")
    owner = follow(record, parent) if parent else record
    label = getattr(owner, f"get_{name}_display", None)
    return label() if label else follow(owner, name)


def value(path: str, label: StrOrPromise | None = None) -> Any:
    """A grouped number, a date, a choice's label, or a link to a related record."""
    return Column(path, label, lambda record: text(record, path))


def yen(path: str, label: StrOrPromise | None = None, *, signed: bool = False) -> Any:
    return Column(path, label, lambda record: Yen(follow(record, path), signed))


def month(path: str, label: StrOrPromise | None = None) -> Any:
    return Column(path, label, lambda record: Month(follow(record, path)))


def badge(path: str, tones: Mapping[Any, Tone], label: StrOrPromise | None = None) -> Any:
    def present(record: Model) -> Badge | None:
        state = follow(record, path)
        return Badge(text(record, path), tones.get(state, "neutral")) if state else None

    return Column(path, label, present)


def computed(label: StrOrPromise, present: Callable[[Any], object]) -> Any:
    return Column("computed", label, present)
