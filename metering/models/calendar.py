from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from common.fields import MonthField
from contracts.models import Area, BillingInput, InputChange, SupplyPoint
from contracts.models.contract import DAY_OF_MONTH
from formats.months import add_months, iso_month

_MOST_DAYS_OUTSIDE_MONTH = 10


class MovedDate(BillingInput):
    month = MonthField(_("billing month"))
    date = models.DateField(_("reading date"))

    class Meta:
        abstract = True

    def clean(self) -> None:
        if not (self.month and self.date):
            return
        outside = max(self.month - self.date, self.date - add_months(self.month, 1))
        if outside.days > _MOST_DAYS_OUTSIDE_MONTH:
            raise ValidationError({"date": _("This date is too far from its billing month.")})

    def _change(self, scope: str, target: object) -> list[InputChange]:
        # It ends one period and starts the next, whose demand later bills look back on.
        return [InputChange.of(scope, target, self.month)]


class ReadingDate(MovedDate):
    """The grid's calendar moves a reading day in one month."""

    area = models.CharField(_("area"), max_length=2, choices=Area)
    reading_day = models.PositiveSmallIntegerField(_("reading day"), validators=DAY_OF_MONTH)

    class Meta:
        verbose_name = _("moved reading date")
        verbose_name_plural = _("reading calendar")
        constraints = [
            models.UniqueConstraint(fields=["month", "area", "reading_day"], name="one_date_a_day")
        ]

    def __str__(self) -> str:
        return f"{self.get_area_display()} {iso_month(self.month)} {self.reading_day}"

    def bills_affected(self) -> list[InputChange]:
        return self._change(InputChange.Scope.AREA, f"{self.area}/{self.reading_day}")


class PointReadingDate(MovedDate):
    """A date that the grid announced for one supply point. It wins over the area's calendar."""

    supply_point = models.ForeignKey(
        SupplyPoint, models.CASCADE, db_index=False, verbose_name=_("supply point")
    )

    class Meta:
        verbose_name = _("announced reading date")
        verbose_name_plural = _("announced reading dates")
        constraints = [
            models.UniqueConstraint(fields=["supply_point", "month"], name="one_date_a_point")
        ]

    def __str__(self) -> str:
        return f"{self.supply_point} {iso_month(self.month)}"

    def bills_affected(self) -> list[InputChange]:
        return self._change(InputChange.Scope.SUPPLY_POINT, self.supply_point_id)
