from datetime import date

from django.db import models

from common.models import Audited


class InputChange(models.Model):
    """Issued bills in `scope` may be out of date. A row goes once they have been looked at."""

    class Scope(models.TextChoices):
        CONTRACT = "contract"
        SUPPLY_POINT = "supply_point"
        PLAN = "plan"
        TERMS = "terms"
        AREA = "area"
        MARKET = "market"  # the market-linked plans of an area
        ALL = "all"

    scope = models.CharField(max_length=12, choices=Scope)
    target = models.CharField(max_length=40, blank=True)  # an id; a code for terms and areas
    first_month = models.DateField(null=True)  # of the bills; null is unbounded
    last_month = models.DateField(null=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.scope} {self.target}"

    @classmethod
    def of(
        cls, scope: str, target: object = "", first: date | None = None, last: date | None = None
    ) -> "InputChange":
        return cls(scope=scope, target=str(target), first_month=first, last_month=last)

    @property
    def key(self) -> tuple[object, ...]:
        return str(self.scope), self.target, self.first_month, self.last_month


class BillingInput(Audited):
    """A record that bills are calculated from."""

    class Meta:
        abstract = True

    def bills_affected(self) -> list[InputChange]:
        raise NotImplementedError
