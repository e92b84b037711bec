from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.bank.models.accounts import Mandate
from billing.bank.models.files import BankFile, SentAccount
from billing.receivables.models import Receivable
from common.constraints import Immutable
from contracts.models import Customer


class DebitRequest(SentAccount):
    """A type 91 file: what we asked the bank to collect on one day."""

    class State(models.TextChoices):
        OPEN = "open", _("Result awaited")
        ANSWERED = "answered", _("Result loaded")
        CANCELLED = "cancelled", pgettext_lazy("bank file", "Cancelled")

    debit_on = models.DateField(_("debit date"), db_index=True)
    made_on = models.DateField(_("made on"))
    sender_code = models.CharField(_("consignor code"), max_length=10)
    state = models.CharField(_("status"), max_length=9, choices=State, default=State.OPEN)
    count = models.PositiveIntegerField(_("number of debits"))
    total = models.BigIntegerField(_("amount requested"))
    collected_count = models.PositiveIntegerField(_("number collected"), null=True)
    collected_total = models.BigIntegerField(_("amount collected"), null=True)
    result_file = models.ForeignKey(
        BankFile, models.PROTECT, null=True, related_name="+", verbose_name=_("result file")
    )

    class Meta:
        verbose_name = _("debit request")
        verbose_name_plural = _("debit requests")
        default_permissions = ["view"]
        constraints = [
            Immutable(
                name="debit_request_is_final",
                mutable=["state"],
                settable_once=["collected_count", "collected_total", "result_file"],
            )
        ]

    def __str__(self) -> str:
        return f"{self.debit_on:%Y/%m/%d} #{self.pk}"

    @property
    def filename(self) -> str:
        return f"debit-{self.debit_on:%Y%m%d}-{self.pk}.txt"


class Debit(SentAccount):
    """One receivable in one request."""

    class State(models.TextChoices):
        AWAITED = "awaited", _("Result awaited")
        COLLECTED = "collected", pgettext_lazy("debit", "Collected")
        NO_FUNDS = "no_funds", _("Insufficient funds")
        NO_ACCOUNT = "no_account", _("No such account")
        STOPPED_BY_PAYER = "stopped_by_payer", _("Stopped by the payer")
        NO_MANDATE = "no_mandate", _("The bank has no mandate")
        STOPPED_BY_US = "stopped_by_us", _("Stopped by us")
        FAILED = "failed", _("Failed for another reason")
        CANCELLED = "cancelled", _("Request cancelled")

    NOT_FAILED = (State.AWAITED, State.COLLECTED, State.CANCELLED)

    request = models.ForeignKey(
        DebitRequest, models.PROTECT, related_name="debits", verbose_name=_("debit request")
    )
    receivable = models.ForeignKey(
        Receivable, models.PROTECT, related_name="debits", verbose_name=_("invoice")
    )
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="debits", verbose_name=_("customer")
    )
    mandate = models.ForeignKey(
        Mandate, models.PROTECT, related_name="debits", verbose_name=_("mandate")
    )
    amount = models.BigIntegerField(_("amount"))
    bank_key = models.CharField(_("customer number at the bank"), max_length=20)
    new_code = models.CharField(_("standing at the bank"), max_length=1, choices=Mandate.NewCode)
    state = models.CharField(_("result"), max_length=16, choices=State, default=State.AWAITED)

    class Meta:
        verbose_name = _("direct debit")
        verbose_name_plural = _("direct debits")
        default_permissions = ["view"]
        constraints = [
            models.UniqueConstraint(
                fields=["receivable"], condition=Q(state="awaited"), name="in_one_open_request"
            ),
            Immutable(name="debit_is_final", mutable=["state"]),
        ]

    def __str__(self) -> str:
        return f"{self.holder} {self.amount:,}"
