"""All that has passed between the retailer and a customer, the latest first."""

from collections.abc import Callable, Iterator
from datetime import date
from typing import Any, NamedTuple

from django.db.models import Model
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.bank.models import Debit
from billing.collections import queries as collections
from billing.lifecycle.queries import procedures_of
from billing.receivables.models import DepositRelease, WriteOff
from common.audit import CHANGED
from common.models import AuditEntry
from contracts.models import Customer


class Happening(NamedTuple):
    day: date
    what: Any
    record: Model  # whose page tells more
    detail: object = None
    amount: int | None = None


Source = Callable[[Customer, int], Iterator[Happening]]


def timeline(customer: Customer, may: Callable[[str], bool], limit: int) -> list[Happening]:
    """The latest `limit`, of the kinds whose permission `may` grants."""
    sources = [source for permission, source in _SOURCES if may(permission)]
    happenings = [happening for source in sources for happening in source(customer, limit)]
    return sorted(happenings, key=lambda happening: happening.day, reverse=True)[:limit]


def _notes(customer: Customer, limit: int) -> Iterator[Happening]:
    for note in customer.notes.order_by("-pk")[:limit]:
        day = timezone.localdate(note.written_at)
        yield Happening(day, _("customer note"), note, f"{note.text} ({note.written_by})")


def _invoices(customer: Customer, limit: int) -> Iterator[Happening]:
    # By date, not by serial: the database might walk the whole book's serials for a few rows.
    invoices = customer.invoices.brief().order_by("-month", "-issued", "-pk")
    for invoice in invoices[:limit]:
        replaced = _("Taken back") if invoice.superseded_on else None
        detail = [invoice.number, replaced]
        yield Happening(invoice.issued, invoice.get_kind_display(), invoice, detail, invoice.total)


def _payments(customer: Customer, limit: int) -> Iterator[Happening]:
    for payment in customer.payments.order_by("-received_on", "-pk")[:limit]:
        method = payment.get_method_display()
        if payment.reversed_on:
            detail = [method, payment.reversed_because]
            yield Happening(
                payment.reversed_on, _("Payment taken back"), payment, detail, payment.amount
            )
        yield Happening(payment.received_on, _("payment"), payment, method, payment.amount)


def _failed_debits(customer: Customer, limit: int) -> Iterator[Happening]:
    not_failed = (Debit.State.AWAITED, Debit.State.COLLECTED, Debit.State.CANCELLED)
    failed = customer.debits.exclude(state__in=not_failed).select_related("request")
    for debit in failed.order_by("-request__debit_on")[:limit]:
        why = debit.get_state_display()
        yield Happening(debit.request.debit_on, _("Direct debit failed"), debit, why, debit.amount)


def _refunds(customer: Customer, limit: int) -> Iterator[Happening]:
    for refund in customer.refunds.order_by("-approved_on")[:limit]:
        state = refund.get_state_display()
        yield Happening(refund.approved_on, _("refund"), refund, state, refund.amount)


def _write_offs(customer: Customer, limit: int) -> Iterator[Happening]:
    own = WriteOff.objects.filter(receivable__customer=customer).select_related("receivable")
    for item in own.order_by("-on")[:limit]:
        yield Happening(item.on, _("write-off"), item.receivable, item.reason, item.amount)


def _deposits(customer: Customer, limit: int) -> Iterator[Happening]:
    releases = DepositRelease.objects.filter(deposit__customer=customer).select_related("deposit")
    for release in releases.order_by("-on")[:limit]:
        yield Happening(
            release.on, release.get_kind_display(), release.deposit, None, release.total
        )
    for deposit in customer.deposits.all():
        steps = {
            _("Deposit paid in"): deposit.received_on,
            _("Deposit asked for"): deposit.requested_on,
        }
        for what, day in steps.items():
            if day:
                yield Happening(day, what, deposit, deposit.reason, deposit.amount)


def _chasing(customer: Customer, limit: int) -> Iterator[Happening]:
    for step in collections.timeline(customer):
        yield Happening(step.day, step.text, step.record, None, step.amount)


def _procedures(customer: Customer, limit: int) -> Iterator[Happening]:
    for procedure in procedures_of(customer)[:limit]:
        detail = [procedure.contract.code, _("takes effect on"), procedure.effective_on]
        if procedure.withdrawn_on:
            detail += [_("withdrawn on"), procedure.withdrawn_on]
        yield Happening(procedure.done_on, procedure.get_kind_display(), procedure, detail)


def _letters(customer: Customer, limit: int) -> Iterator[Happening]:
    for letter in customer.documents.letters().order_by("-issued")[:limit]:
        yield Happening(letter.issued, _("document"), letter, letter.title)


def _changes(customer: Customer, limit: int) -> Iterator[Happening]:
    entries = AuditEntry.objects.filter(
        model=customer._meta.label_lower, object_id=str(customer.pk), action=CHANGED
    )
    labels = {field.name: field.verbose_name for field in customer._meta.fields}
    for entry in entries.order_by("-at")[:limit]:
        detail = [str(labels.get(name, name)) for name in entry.changes]
        day = timezone.localdate(entry.at)
        yield Happening(day, _("Details changed"), entry, f"{', '.join(detail)} ({entry.actor})")


# On one day, they are listed in this order.
_SOURCES: list[tuple[str, Source]] = [
    ("staff.view_note", _notes),
    ("documents.view_document", _letters),
    ("collections.view_notice", _chasing),
    ("receivables.view_refund", _refunds),
    ("receivables.view_writeoff", _write_offs),
    ("receivables.view_payment", _payments),
    ("bank.view_debit", _failed_debits),
    ("receivables.view_deposit", _deposits),
    ("billing.view_invoice", _invoices),
    ("lifecycle.view_procedure", _procedures),
    ("common.view_auditentry", _changes),
]
