"""How one value is shown: in a list's column, a table's cell or a fact."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Literal
from urllib.parse import urlencode

from django.contrib import admin
from django.db.models import Model
from django.urls import reverse
from django.utils import timezone
from django.utils.html import conditional_escape, format_html, format_html_join
from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import gettext as _

from formats.figures import grouped, price

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

Tone = Literal["neutral", "info", "success", "warning", "danger"]
NOTHING = "—"


def record_url(record: Model | type[Model], pk: object = None) -> str:
    """A record's page: `record_url(invoice)`, or `record_url(Invoice, 7)` without fetching it."""
    meta = record._meta
    key = record.pk if isinstance(record, Model) else pk
    return reverse(f"admin:{meta.app_label}_{meta.model_name}_change", args=[key])


def list_url(model: type[Model], /, **filters: object) -> str:
    url = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
    return with_query(url, **filters)


def add_url(model: type[Model], /, **initial: object) -> str:
    url = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_add")
    return with_query(url, **initial)


def with_query(url: str, /, **query: object) -> str:
    return f"{url}?{urlencode(query)}" if query else url


class Markup:
    """A value that escapes its own parts, so that templates may print it as it is."""

    def __html__(self) -> SafeString:
        raise NotImplementedError

    def __str__(self) -> str:
        return self.__html__()


@dataclass(frozen=True)
class Yen(Markup):
    amount: int | Decimal | None
    signed: bool = False  # a difference, which shows its plus sign

    def __html__(self) -> SafeString:
        if self.amount is None:
            return show(None)
        digits = price(self.amount) if self.amount % 1 else grouped(self.amount)
        sign = "-" if self.amount < 0 else "+" if self.signed and self.amount else ""
        text = sign + _("¥%(amount)s") % {"amount": digits.lstrip("-")}
        return format_html('<span class="yk-number">{}</span>', text)


@dataclass(frozen=True)
class Month(Markup):
    month: date | None

    def __html__(self) -> SafeString:
        return show(self.month and f"{self.month:%Y/%m}")


@dataclass(frozen=True)
class Badge(Markup):
    text: StrOrPromise
    tone: Tone = "neutral"

    def __html__(self) -> SafeString:
        return format_html('<span class="yk-badge yk-{}">{}</span>', self.tone, self.text)


@dataclass(frozen=True)
class Noted(Markup):
    """A value with smaller words beneath it."""

    value: object
    note: object

    def __html__(self) -> SafeString:
        if not self.note:
            return show(self.value)
        return format_html('{}<small class="yk-note">{}</small>', show(self.value), show(self.note))


@dataclass(frozen=True)
class Subtle(Markup):
    value: object

    def __html__(self) -> SafeString:
        return format_html('<span class="yk-subtle">{}</span>', show(self.value))


@dataclass(frozen=True)
class Link(Markup):
    text: object
    url: str

    def __html__(self) -> SafeString:
        text = str(self.text) if isinstance(self.text, Model) else self.text
        return format_html('<a class="yk-link" href="{}">{}</a>', self.url, show(text))


@dataclass(frozen=True)
class Button(Markup):
    text: StrOrPromise
    url: str
    icon: str = ""  # the name of a Material Symbol
    primary: bool = False

    def __html__(self) -> SafeString:
        symbol = '<span class="material-symbols-outlined" aria-hidden="true">{}</span>'
        return format_html(
            '<a class="yk-button{}" href="{}">{}{}</a>',
            " yk-primary" if self.primary else "",
            self.url,
            format_html(symbol, self.icon) if self.icon else "",
            self.text,
        )


def period(first: date | None, last: date | None) -> SafeString:
    """Days from `first` through `last`, either of which may be open."""
    return format_html("{} – {}", show(first) if first else "", show(last) if last else "")


def is_number(value: object) -> bool:
    if isinstance(value, Link):
        return is_number(value.text)
    if isinstance(value, Noted):
        return is_number(value.value)
    return isinstance(value, int | Decimal | Yen) and not isinstance(value, bool)


def show(value: object) -> SafeString:
    """Any value as HTML. Text is escaped, a record links to its page, a list runs on."""
    match value:
        case None | "":
            return mark_safe(NOTHING)
        case bool():
            return conditional_escape(_("Yes") if value else _("No"))
        case int() | Decimal():
            return format_html('<span class="yk-number">{}</span>', grouped(value))
        case datetime():
            moment = timezone.localtime(value) if timezone.is_aware(value) else value
            return format_html('<span class="yk-date">{}</span>', f"{moment:%Y/%m/%d %H:%M}")
        case date():
            return format_html('<span class="yk-date">{}</span>', f"{value:%Y/%m/%d}")
        case Model() if value.pk and admin.site.is_registered(type(value)):
            return Link(value, record_url(value)).__html__()
        case list() | tuple():
            parts = [[show(part)] for part in value if part is not None]
            return format_html_join(" ", "{}", parts) or show(None)
    return conditional_escape(value)  # type: ignore[arg-type]
