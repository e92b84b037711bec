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
    BANK_FEES = "bank_fees", _("Bank fees")
    REFUNDS = "refunds", _("Refunds payable")
    BAD_DEBTS = "bad_debts", _("Bad debts")
    RECOVERED = "recovered", _("Bad debts recovered")
    DEPOSITS = "deposits", _("Deposits held")
    DEPOSIT_INTEREST = "deposit_interest", _("Interest paid on deposits")
    OPENING = "opening", _("Opening balances")


class Cause(models.TextChoices):
    INVOICE = "invoice", _("Invoice")
    CREDIT_NOTE = "credit_note", _("Credit note")
    OPENING = "opening", _("Opening balance")
    PAYMENT = "payment", _("Payment received")
    ALLOCATION = "allocation", _("Payment applied")
    REVERSAL = "reversal", _("Payment reversed")
    REFUND = "refund", _("Refund")
    REFUND_PAID = "refund_paid", _("Refund paid out")
    REFUND_CANCELLED = "refund_cancelled", _("Refund cancelled")
    WRITE_OFF = "write_off", _("Write-off")
    REINSTATEMENT = "reinstatement", _("Write-off undone")
    RECOVERY = "recovery", _("Bad debt recovered")
    DEPOSIT = "deposit", _("Deposit received")
    SET_OFF = "set_off", _("Deposit set off")
    DEPOSIT_RETURN = "deposit_return", _("Deposit returned")


class Entry(models.Model):
    """One posting: the same amount on the debit and the credit side, so it cannot not balance."""

    on = models.DateField(_("date"), db_index=True)
    debit = models.CharField(_("debit"), max_length=20, choices=Account)
    credit = models.CharField(_("credit side"), max_length=20, choices=Account)
    amount = models.BigIntegerField(_("amount"))
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="entries", verbose_name=_("customer")
    )
    cause = models.CharField(_("cause"), max_length=20, choices=Cause)
    reference = models.CharField(_("reference"), max_length=100)  # of the record behind it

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
