"""Tables that leave the product. Each app lists its own as `EXPORTS` in its `exports.py`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Any

from common.discovery import app_modules

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


@dataclass(frozen=True)
class Selection:
    """Which rows are wanted. An export ignores what does not apply to it."""

    on: date  # the business date
    month: date | None = None
    customer: str = ""  # a customer's code


@dataclass(frozen=True)
class Export:
    name: str
    title: StrOrPromise
    columns: Mapping[str, StrOrPromise]  # field name, and its heading in the web
    # Streamed. Values are str, int, bool, Decimal, date, None, or a list of such rows.
    rows: Callable[[Selection], Iterable[Mapping[str, Any]]]
    permission: str  # needed to download it in the web


def all_exports() -> dict[str, Export]:
    modules = app_modules("exports")
    return {export.name: export for module in modules for export in module.EXPORTS}
