"""Where each app's `admin` module declares its pages, panels, menu entries and home figures."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Any, TypeVar

from django.db.models import Model, TextChoices
from django.http import HttpRequest
from django.utils.translation import pgettext_lazy

from common.staff.blocks import Block, Blocks, Figure

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

    from common.staff.pages import Page

PageClass = TypeVar("PageClass", bound="type[Page]")
Panel = Callable[[HttpRequest, Any], Blocks]
FigureSource = Callable[[date], Iterable[Figure]]


class Section(TextChoices):
    """The sidebar's sections, from the top."""

    CLOSE = "close", pgettext_lazy("menu", "Billing")
    CUSTOMERS = "customers", pgettext_lazy("menu", "Customers and contracts")
    METERING = "metering", pgettext_lazy("menu", "Metering")
    MONEY = "money", pgettext_lazy("menu", "Payments and receivables")
    BANK = "bank", pgettext_lazy("menu", "Bank")
    COLLECTIONS = "collections", pgettext_lazy("menu", "Collections")
    DOCUMENTS = "documents", pgettext_lazy("menu", "Documents and mail")
    PRICES = "prices", pgettext_lazy("menu", "Plans and rates")
    FILES = "files", pgettext_lazy("menu", "Files")
    REPORTS = "reports", pgettext_lazy("menu", "Reports")
    SETTINGS = "settings", pgettext_lazy("menu", "Settings")


@dataclass(frozen=True)
class Menu:
    """The `menu` of a model admin or a page."""

    section: Section
    icon: str  # the name of a Material Symbol
    order: int = 50
    title: StrOrPromise = ""


HEADLINE = 10

pages: list[type[Page]] = []
_panels: dict[type[Model], list[tuple[int, str, Panel]]] = defaultdict(list)
_figures: list[tuple[int, str, FigureSource]] = []


def register(page: PageClass) -> PageClass:
    """Give a page or an operation its route, and its buttons."""
    if not hasattr(page, "permission"):
        raise TypeError(f"{page.__name__} declares no permission")
    pages.append(page)
    return page


def panel(model: type[Model], permission: str, order: int = 50) -> Callable[[Panel], Panel]:
    """Add blocks to the page of every `model` record, which may be another app's.

    With an `order` below `HEADLINE` they go above the record's own facts.
    """

    def add(function: Panel) -> Panel:
        _panels[model].append((order, permission, function))
        _panels[model].sort(key=lambda entry: entry[0])
        return function

    return add


def home_figures(permission: str, order: int = 50) -> Callable[[FigureSource], FigureSource]:
    """Add to the home page's work. A figure whose value is 0 is listed as done."""

    def add(function: FigureSource) -> FigureSource:
        _figures.append((order, permission, function))
        _figures.sort(key=lambda entry: entry[0])
        return function

    return add


def panels_for(request: HttpRequest, record: Model, *, headline: bool) -> list[Block]:
    allowed = [
        function
        for order, needed, function in _panels[type(record)]
        if (order < HEADLINE) == headline and request.user.has_perm(needed)
    ]
    return [block for function in allowed for block in function(request, record)]


def figures_for(request: HttpRequest, on: date) -> list[Figure]:
    allowed = [f for _, needed, f in _figures if request.user.has_perm(needed)]
    return [figure for function in allowed for figure in function(on)]
