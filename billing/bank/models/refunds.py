from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.bank.models.files import SentAccount
from billing.receivables.models import Refund
from common.constraints import Immutable


class RefundFile(SentAccount):
    """A type 21 file: the refunds that we asked the bank to pay on one day."""

    class State(models.TextChoices):
        OPEN = "open", _("Payout to be confirmed")
        PAID = "paid", _("Paid out")
        CANCELLED = "cancelled", pgettext_lazy("bank file", "Cancelled")

    pay_on = models.DateField(_("transfer date"))
    made_on = models.DateField(_("made on"))
    sender_code = models.CharField(_("remitter code"), max_length=10)
    state = models.CharField(_("status"), max_length=9, choices=State, default=State.OPEN)
    count = models.PositiveIntegerField(_("number of refunds"))
    total = models.BigIntegerField(_("total amount"))

    class Meta:
        verbose_name = _("refund file")
        verbose_name_plural = _("refund files")
        default_permissions = ["view"]
        constraints = [Immutable(name="refund_file_is_final", mutable=["state"])]

    def __str__(self) -> str:
        return f"{self.pay_on:%Y/%m/%d} #{self.pk}"

    @property
    def filename(self) -> str:
        return f"refunds-{self.pay_on:%Y%m%d}-{self.pk}.txt"


class RefundOrder(SentAccount):
    """One refund in one file. It is `dropped` if the file is cancelled or the bank returns it."""

    file = models.ForeignKey(RefundFile, models.PROTECT, related_name="orders")
    refund = models.ForeignKey(Refund, models.PROTECT, related_name="orders")
    dropped = models.BooleanField(default=False)

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(
                fields=["refund"], condition=Q(dropped=False), name="a_refund_is_sent_once"
            ),
            Immutable(name="refund_order_is_final", mutable=["dropped"]),
        ]

    def __str__(self) -> str:
        return f"{self.refund} {self.holder}"
