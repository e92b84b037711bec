"""What the pages of this app have in common."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import Any

from django.contrib import admin
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.collections import arrears
from billing.collections.models import Pause
from billing.models import Invoice
from billing.receivables.models import Receivable
from common.staff import (
    Blocks,
    Button,
    Link,
    Month,
    Notice,
    ObjectOperation,
    Table,
    Yen,
    record_url,
)

OPERATE, APPROVE = "common.operate", "common.approve"


class RehearsedOperation(ObjectOperation):
    """Previews by doing the real thing and rolling it back, so the preview cannot be wrong."""

    done: Any

    def act(self) -> Any:
        raise NotImplementedError

    def effect(self, result: Any) -> Blocks:
        return ()

    def preview(self) -> Blocks:
        with transaction.atomic():
            blocks = list(self.effect(self.act()))
            transaction.set_rollback(True)
        self.object.refresh_from_db()
        return blocks

    def perform(self) -> Any:
        self.act()
        return self.done


def state_filter(
    states: Mapping[str, tuple[Any, Callable[[Any, date], QuerySet]]],
) -> type[admin.SimpleListFilter]:
    """`?state=…`: each state has its label, and narrows the rows as of today."""

    class StateFilter(admin.SimpleListFilter):
        title, parameter_name = _("state"), "state"

        def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, Any]]:
            return [(name, label) for name, (label, _narrow) in states.items()]

        def queryset(self, request: Any, queryset: QuerySet) -> QuerySet:
            chosen = states.get(self.value() or "")
            return chosen[1](queryset, timezone.localdate()) if chosen else queryset

    return StateFilter


def debts_table(debts: QuerySet[Receivable], title: Any) -> Table:
    rows = list(debts.select_related("contract"))
    return Table(
        [_("Invoice"), _("Contract"), _("Billing month"), _("Due date"), _("Total"), _("Unpaid")],
        [(_name(d), d.contract, Month(d.month), d.due, Yen(d.amount), Yen(d.unpaid)) for d in rows],
        title,
        total=(_("Total"), "", "", "", "", Yen(arrears.total(rows))) if len(rows) > 1 else (),
        empty=_("Nothing is unpaid."),
    )


def _name(debt: Receivable) -> object:
    if not debt.invoice_id:
        return debt.get_origin_display()
    return Link(str(debt), record_url(Invoice, debt.invoice_id))


def pause_warnings(customer_id: int, on: date) -> Iterable[Notice]:
    for pause in Pause.objects.in_force(on).filter(customer=customer_id):
        text = _("Chasing paused: %s") % pause.get_reason_display()
        through = pause.last_day and _("through %s") % f"{pause.last_day:%Y/%m/%d}"
        parts = [Link(text, record_url(pause)), through, pause.note or None]
        yield Notice(parts, "danger" if pause.reason == Pause.Reason.MEDICAL else "warning")


def letter_button(document_id: int) -> Button:
    url = reverse("admin:documents_document_pdf", args=[document_id])
    return Button(_("Letter (PDF)"), url, "picture_as_pdf")


def export_button(name: str, label: Any) -> Button:
    url = f"{reverse('admin:imports_download')}?export={name}&format=xlsx"
    return Button(label, url, "download")
