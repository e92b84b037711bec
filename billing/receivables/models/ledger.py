from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from common.constraints import Immutable
from contracts.models import Customer


class Account(models.TextChoices):
    RECEIVABLE = "receivable", _("Accounts receivable")
    CREDIT = "credit", _("Customers' credit")
    BANK = "bank", _("Cash at bank")
    SALES = "sales", _("Sales")
    TAX = "tax", _("Consumption tax received")
    OTHER_INCOME = "other_income", _("Untaxed income")


class Entry(models.Model):
    """One posting: the same amount on the debit and the credit side, so it cannot not balance."""

    on = models.DateField(_("date"), db_index=True)
    debit = models.CharField(_("debit"), max_length=20, choices=Account)
    credit = models.CharField(_("credit side"), max_length=20, choices=Account)
    amount = models.BigIntegerField(_("amount"))
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="entries", verbose_name=_("customer")
    )
    cause = models.CharField(_("cause"), max_length=20)  # the kind of record behind it
    reference = models.CharField(_("reference"), max_length=100)  # and that record's number

    class Meta:
        verbose_name = _("ledger entry")
        verbose_name_plural = _("ledger")
        default_permissions = ["view"]
        constraints = [
            models.CheckConstraint(
                condition=Q(amount__gt=0) & ~Q(debit=F("credit")) & ~Q(debit="") & ~Q(credit=""),
                name="entry_balances",
            ),
            Immutable(name="ledger_only_grows"),
        ]

    def __str__(self) -> str:
        return f"{self.on} {self.debit}/{self.credit} {self.amount:,}"
