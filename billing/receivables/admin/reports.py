from heapq import nlargest
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.receivables import reports
from billing.receivables.admin.base import export_buttons
from billing.receivables.exports import SALES_COLUMNS
from common.fields import MonthFormField
from common.staff import Blocks, Figure, Figures, Menu, Page, Section, Table, Yen, register
from contracts.models import Customer
from formats.months import iso_month, month_of

_CUSTOMERS_SHOWN = 100


class DayForm(forms.Form):
    on = forms.DateField(label=_("as of"))


@register
class Ageing(Page):
    permission, form_class = "receivables.view_receivable", DayForm
    title, menu = _("Ageing"), Menu(Section.REPORTS, "hourglass_bottom", 20)

    def initial(self) -> dict[str, Any]:
        return {"on": self.today}

    def blocks(self) -> Blocks:
        yield export_buttons({"ageing": _("Download for Excel")}, on=self.data["on"])
        aged = reports.ageing(self.data["on"])
        totals = [sum(ages[at] for ages in aged.values()) for at in range(len(reports.AGES))]
        overdue = sum(totals[1:-1])
        yield Figures(
            [
                Figure(_("Owed"), Yen(sum(totals[:-1]))),
                Figure(_("Overdue"), Yen(overdue), tone="danger" if overdue else "neutral"),
                Figure(_("Customers' credit"), Yen(-totals[-1])),
            ]
        )
        worst = nlargest(_CUSTOMERS_SHOWN, aged, lambda pk: (sum(aged[pk][1:-1]), sum(aged[pk])))
        customers = Customer.objects.in_bulk(worst)
        yield Table(
            [_("customer"), *reports.AGES.values(), _("balance")],
            [[customers[pk], *_with_sum(aged[pk])] for pk in worst],
            _("The %s customers with the most overdue") % _CUSTOMERS_SHOWN
            if len(aged) > len(worst)
            else "",
            total=[_("All customers"), *_with_sum(totals)],
            empty=_("Nothing was owed on that day."),
        )


def _with_sum(ages: list[int]) -> list[Yen]:
    return [Yen(yen or None) for yen in ages] + [Yen(sum(ages))]


class MonthForm(forms.Form):
    month = MonthFormField(label=_("month"))


@register
class Sales(Page):
    permission, form_class = "receivables.view_entry", MonthForm
    title, menu = _("Sales and tax"), Menu(Section.REPORTS, "calculate", 30)
    description = _("By the month in which an invoice was issued, as in the ledger.")

    def initial(self) -> dict[str, Any]:
        return {"month": month_of(self.today)}

    def blocks(self) -> Blocks:
        exports = {
            "sales": _("Download for Excel"),
            "journal_totals": _("Journal, totalled by day"),
            "journal": _("Journal, every entry"),
        }
        yield export_buttons(exports, month=iso_month(self.data["month"]))
        rows = reports.sales(self.data["month"])
        amounts = [(row.net, row.tax, row.untaxed, row.total) for row in rows]
        yield Table(
            list(SALES_COLUMNS.values())[1:],
            [
                [reports.SALES_KINDS[row.kind], row.tax_percent, row.records, row.kwh]
                + [Yen(yen) for yen in own]
                for row, own in zip(rows, amounts, strict=True)
            ],
            total=[_("in all"), "", "", "", *(Yen(sum(c)) for c in zip(*amounts, strict=True))],
            empty=_("Nothing was issued in that month."),
        )
        yield Table(
            [
                _("account"),
                _("brought forward"),
                _("debit"),
                _("credit side"),
                _("carried forward"),
            ],
            [
                (account.label, *map(Yen, figures))
                for account, figures in reports.trial_balance(self.data["month"]).items()
            ],
            _("Trial balance (a credit balance is negative)"),
        )
