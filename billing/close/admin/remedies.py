"""From what a bill lacks to the page on which it is entered."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.db.models import Model
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.close.admin.reasons import in_words
from billing.close.flags import Flag
from billing.close.models import Correction
from billing.close.models.run import Reasoned
from billing.rating import Gap
from common.staff import Button, Table, add_url, list_url, record_url
from common.staff.values import with_query
from contracts.admin.plans import EnterPrices
from contracts.models import Contract, FuelPrices, Issuer, Plan, Rate, Surcharge, TaxRate
from formats.months import add_months, iso_month
from metering.admin.readings import Readings
from metering.models import MonthlyFigure


def upload_button(request: HttpRequest) -> Button | None:
    if not request.user.has_perm("common.operate"):
        return None
    return Button(_("Upload files"), reverse("admin:imports_upload"), "upload")


class Remedies:
    """For one month, and for one contract if the gaps are its own."""

    def __init__(self, request: HttpRequest, month: date, contract: Contract | None = None) -> None:
        self.request, self.month, self.contract = request, month, contract

    def table(self, gaps: Iterable[Gap], flags: Iterable[Flag] = (), title: Any = "") -> Table:
        rows = [[in_words(gap), self._for_gap(gap)] for gap in gaps]
        rows += [[in_words(flag), self._for_flag(flag)] for flag in flags]
        return Table([_("reason"), _("Where to see to it")], rows, title)

    def of(self, record: Reasoned, title: Any) -> Table:
        gaps, flags = [Gap(*gap) for gap in record.gaps], [Flag(*flag) for flag in record.flags]
        return self.table(gaps, flags, title)

    def _for_gap(self, gap: Gap) -> list[Button | None]:
        values, upload = gap.values, upload_button(self.request)
        match gap.code:
            case "readings":
                return [self._readings(values["first"][:10]), upload, self._figure(self.month)]
            case "backup_readings" | "spot_prices":
                return [upload]
            case "power_factor" | "shared_figure":
                return [self._figure(self.month, own=gap.code == "shared_figure"), upload]
            case "demand_history":
                return [self._figure(date.fromisoformat(f"{values['months'][:7]}-01")), upload]
            case "price_list" | "invalid_prices" | "price":
                plan = Plan.objects.filter(code=values["plan"]).first()
                return [EnterPrices.button(self.request, plan, **self._back())] if plan else []
            case "fuel" | "island":
                return [self._rate(gap.code, terms=values["terms"])]
            case "fuel_minimum":
                plan = Plan.objects.filter(code=values["plan"]).first()
                return [self._rate(gap.code, terms=plan.terms, plan=plan.pk)] if plan else []
            case "fuel_prices":
                label = _("Enter the import prices")
                return [self._add(label, FuelPrices, first_month=values["first_month"])]
            case "surcharge":
                year = add_months(self.month, -4).year  # its year begins with May's bill
                return [self._add(_("Enter the rate"), Surcharge, year=year)]
            case "tax":
                return [self._add(_("Enter the rate"), TaxRate)]
            case "issuer":
                return [Button(_("Enter the issuer"), list_url(Issuer), "edit")]
            case "period_moved":
                return [Button(_("See the corrections"), list_url(Correction))]
        return []

    def _for_flag(self, flag: Flag) -> list[Button | None]:
        if flag.code == "rate_jump":
            return [Button(_("See the rates"), list_url(Rate, month=iso_month(self.month)))]
        if flag.code == "figure_disagrees":
            return [self._readings(), self._figure(self.month)]
        return [self._readings()]

    def _back(self) -> dict[str, str]:
        return {"next": self.request.get_full_path()}

    def _add(self, label: str, model: type[Model], **initial: object) -> Button | None:
        meta = model._meta
        if not self.request.user.has_perm(f"{meta.app_label}.add_{meta.model_name}"):
            return None
        return Button(label, add_url(model, **initial, **self._back()), "edit")

    def _rate(self, item: str, **initial: object) -> Button | None:
        return self._add(
            _("Enter the rate"), Rate, month=iso_month(self.month), item=item, **initial
        )

    def _readings(self, day: str = "") -> Button | None:
        assert self.contract
        first = day or add_months(self.month, -1).replace(day=min(self.contract.reading_day, 28))
        return Readings.button(self.request, self.contract.supply_point_id, day=first)

    def _figure(self, month: date, *, own: bool = False) -> Button | None:
        assert self.contract
        key = {"supply_point": self.contract.supply_point_id}
        key |= {"contract": self.contract.pk} if own else {}
        label = _("Enter the monthly figure")
        button = self._add(label, MonthlyFigure, month=iso_month(month), **key)
        stored = MonthlyFigure.objects.filter(**{"contract": None} | key, month=month).first()
        if button and stored:
            return Button(label, with_query(record_url(stored), **self._back()), "edit")
        return button
