"""What one site would have paid under a plan, month by month."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.admin.explanation import lines_table
from billing.close.admin.previews import percent_change
from billing.close.admin.reasons import in_words
from billing.close.admin.starting import month_field
from billing.close.simulation import Scenario, prospect, quote
from billing.rating import Bill, Gap
from common.errors import Refused
from common.staff import (
    Blocks,
    Figure,
    Figures,
    Link,
    Month,
    Noted,
    Notice,
    Page,
    Table,
    Yen,
    pick,
    register,
)
from contracts.models import Contract, Event, Plan
from formats.months import add_months, month_of

Quoted = Sequence[tuple[date, Bill | list[Gap]]]


def last_year(today: date) -> dict[str, Any]:
    month = month_of(today)
    return {"first_month": add_months(month, -12), "last_month": add_months(month, -1)}


def units_of(plan: Plan) -> list[str]:
    """A base price is per unit, and only a plan's contracts tell which."""
    return [unit for unit in Contract.Unit.values if plan.contracts.filter(unit=unit).exists()]


class MonthsForm(forms.Form):
    first_month = month_field(_("first billing month"))
    last_month = month_field(_("last billing month"))


class ContractQuotationForm(MonthsForm):
    contract = pick(Event, "contract")
    plan = forms.ModelChoiceField(Plan.objects.all(), label=_("plan to try"))
    field_order = ["contract", "plan"]

    def clean(self) -> None:
        contract, plan = self.cleaned_data.get("contract"), self.cleaned_data.get("plan")
        if contract and plan and plan.terms != contract.plan.terms:
            self.add_error("plan", gettext("Choose a plan under %s.") % contract.plan.terms)


class ProspectQuotationForm(MonthsForm):
    supply_point = pick(Contract, "supply_point")
    plan = forms.ModelChoiceField(Plan.objects.all(), label=_("plan to try"))
    size = forms.DecimalField(label=_("contract size"), required=False, min_value=0, max_digits=12)
    unit = forms.ChoiceField(label=_("unit"), choices=Contract.Unit.choices)
    reading_day = forms.IntegerField(label=_("reading day"), min_value=1, max_value=31, initial=1)
    field_order = ["supply_point", "plan", "size", "unit", "reading_day"]

    def clean(self) -> None:
        if self.errors:
            return
        data = self.cleaned_data
        scenario = Scenario(data["first_month"], data["last_month"], data["plan"].code)
        try:
            data["contract"] = prospect(
                data["supply_point"], scenario, data["size"], data["unit"], data["reading_day"]
            )
        except Refused as refusal:
            raise ValidationError(str(refusal)) from refusal
        except ValidationError as error:
            raise ValidationError(error.messages) from error


class _Quotation(Page):
    permission, icon = "close.view_run", "request_quote"

    def initial(self) -> dict[str, Any]:
        return last_year(self.today)

    def breadcrumbs(self) -> list[Link]:
        return [Link(_("What-if"), reverse("admin:close_what_if"))]

    def blocks(self) -> Blocks:
        contract, months = (
            self.data["contract"],
            (self.data["first_month"], self.data["last_month"]),
        )
        try:
            proposed = quote(contract, Scenario(*months, self.data["plan"].code))
            actual = quote(contract, Scenario(*months)) if contract.pk else []
        except Refused as refusal:
            yield Notice(str(refusal), "danger")
            return
        if (units := units_of(self.data["plan"])) and contract.unit not in units:
            warning = gettext(
                "This plan's contracts are in %(theirs)s, and this one in %(its)s: "
                "its base price "
                "may not fit."
            )
            yield Notice(warning % {"theirs": ", ".join(units), "its": contract.unit})
        bills = {month: bill for month, bill in proposed if isinstance(bill, Bill)}
        now = {month: bill.total for month, bill in actual if isinstance(bill, Bill)}
        yield Figures(_totals(bills, now))
        yield _by_month(proposed, now)
        if bills:
            month, bill = max(bills.items(), key=lambda pair: pair[0])
            title = gettext("The bill for %s under this plan") % f"{month:%Y/%m}"
            yield lines_table([line.stored() for line in bill.lines], bill.facts, bill.total, title)


def _totals(bills: dict[date, Bill], now: dict[date, int]) -> list[Figure]:
    """Over the months that can be rated, and both ways if there is anything to compare."""
    months = [month for month in bills if month in now or not now]
    total, before = sum(bills[m].total for m in months), sum(now.get(m, 0) for m in months)
    figures = [
        Figure(_("months rated"), len(months)),
        Figure(_("usage (kWh)"), sum(bills[month].kwh for month in months)),
        Figure(_("under this plan"), Yen(total)),
    ]
    if now:
        figures += [
            Figure(_("at today's prices"), Yen(before)),
            Figure(
                _("difference"),
                Yen(total - before, signed=True),
                note=percent_change(before, total),
            ),
        ]
    return figures


def _by_month(proposed: Quoted, now: dict[date, int]) -> Table:
    def row(month: date, bill: Bill | list[Gap]) -> list[object]:
        if not isinstance(bill, Bill):
            return [
                Noted(Month(month), [in_words(gap) for gap in bill]),
                None,
                None,
                Yen(now.get(month)),
                None,
            ]
        difference = bill.total - now[month] if month in now else None
        return [
            Month(month),
            bill.kwh,
            Yen(bill.total),
            Yen(now.get(month)),
            Yen(difference, signed=True),
        ]

    headings = [
        _("billing month"),
        _("usage (kWh)"),
        _("under this plan"),
        _("at today's prices"),
        _("difference"),
    ]
    width = len(headings) if now else 3
    return Table(headings[:width], [row(*pair)[:width] for pair in proposed])


@register
class ContractQuotation(_Quotation):
    title, form_class = _("Quote a contract under another plan"), ContractQuotationForm


@register
class ProspectQuotation(_Quotation):
    title, form_class = _("Quote a prospect"), ProspectQuotationForm
    description = _(
        "Add the supply point and upload its readings or monthly figures first. Leave the size "
        "empty if demand is measured."
    )
