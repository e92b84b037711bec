"""What the pages that move money share."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models import Charge
from billing.receivables import queries
from billing.receivables.models import Receivable, Refund
from billing.receivables.payments import MOST_YEN
from common.staff import Blocks, Button, Buttons, Facts, Month, ObjectOperation, Table, Yen
from common.staff.values import with_query
from contracts.locks import lock_customers

OPERATE, APPROVE = "common.operate", "common.approve"


def yen_field(label: Any = None, **options: Any) -> forms.IntegerField:
    limits: dict[str, Any] = {"min_value": 1, "max_value": MOST_YEN - 1}
    return forms.IntegerField(label=label or _("amount"), **limits | options)


def past_day_field(label: Any, **options: Any) -> forms.DateField:
    defaults: dict[str, Any] = {"initial": timezone.localdate, "validators": [_has_come]}
    return forms.DateField(label=label, **defaults | options)


def _has_come(day: Any) -> None:
    if day > timezone.localdate():
        raise ValidationError(_("This day has not come yet."))


def export_buttons(exports: dict[str, Any], **selection: object) -> Buttons:
    """A spreadsheet of each export, by name, under that label."""
    url = reverse("admin:imports_download")
    return Buttons(
        Button(label, with_query(url, export=name, format="xlsx", **selection), "download")
        for name, label in exports.items()
    )


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("reason"), max_length=200)


class PeriodForm(forms.Form):
    first_day = forms.DateField(label=_("start of the period"))
    last_day = forms.DateField(label=_("end of the period"))

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first_day"), self.cleaned_data.get("last_day")
        if first and last and last < first:
            self.add_error("last_day", _("The date cannot be before %s.") % first)


class AccountOperation(ObjectOperation):
    """Its preview is the real thing, rolled back: what staff see is what will happen."""

    done: Any

    @property
    def customer_id(self) -> int:
        return self.object.customer_id

    def act(self) -> object:
        raise NotImplementedError

    def describe(self, outcome: Any) -> Blocks:
        """More for the preview, from what `act` returned."""
        return ()

    def perform(self) -> Any:
        self.act()
        return self.done

    def preview(self) -> Blocks:
        try:
            with transaction.atomic():
                lock_customers([self.customer_id])
                before = _Account(self.customer_id)
                described = list(self.describe(self.act()))
                after = _Account(self.customer_id)
                transaction.set_rollback(True)
        finally:
            self.object.refresh_from_db()
        return [*described, *after.changes_since(before)]


class _Account:
    def __init__(self, customer_id: int) -> None:
        self.balance = queries.balance(customer_id)
        self.debts = queries.unpaid().filter(customer=customer_id).in_bulk()
        self.charges = Charge.objects.waiting().filter(contract__customer=customer_id).in_bulk()
        owed = Refund.objects.filter(customer=customer_id, state__in=Refund.OWED)
        self.refunds = sum(owed.values_list("amount", flat=True))

    def changes_since(self, before: "_Account") -> Blocks:
        facts = [(_("Balance now"), before.balance), (_("Balance afterwards"), self.balance)]
        if self.refunds != before.refunds:
            facts.append((_("Refunds to pay out afterwards"), self.refunds))
        yield Facts([(label, Yen(yen)) for label, yen in facts], _("Effect on the account"))

        debts = sorted((before.debts | self.debts).values(), key=lambda debt: (debt.month, debt.pk))
        if rows := [
            (str(debt), Month(debt.month), Yen(before.unpaid(debt)), Yen(self.unpaid(debt)))
            for debt in debts
            if before.unpaid(debt) != self.unpaid(debt)
        ]:
            headings = _("receivable"), _("billing month"), _("unpaid now"), _("unpaid afterwards")
            yield Table(headings, rows)

        for title, these, others in (
            (_("Goes on the next bill"), self.charges, before.charges),
            (_("Will no longer be billed"), before.charges, self.charges),
        ):
            if charges := [charge for pk, charge in these.items() if pk not in others]:
                lines = [(charge.label, charge.working, Yen(charge.amount)) for charge in charges]
                yield Table([_("description"), _("working"), _("amount")], lines, title)

    def unpaid(self, debt: Receivable) -> int:
        return self.debts[debt.pk].unpaid if debt.pk in self.debts else 0
