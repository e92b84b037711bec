from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.bank.models.debits import DebitRequest
from billing.bank.models.files import BankFile
from billing.receivables.models import Payment
from common.models import Audited
from contracts.models import Customer
from formats.zengin import kana


class Evidence(models.TextChoices):
    """What speaks for a transfer being a customer's."""

    PAYER_CODE = "payer_code", _("Payer code")
    INVOICE = "invoice", _("Invoice number")
    KNOWN_NAME = "known_name", _("Remembered payer name")
    NUMBER = "number", _("Customer or contract number")
    NAME = "name", _("Kana name or account holder")
    SIMILAR_NAME = "similar_name", _("Similar name")
    AMOUNT = "amount", _("Amount owed")
    STAFF = "staff", _("Confirmed by staff")


class Transfer(models.Model):
    """A credit to our account, or the bank's cancellation of one, however many files told of it."""

    class State(models.TextChoices):
        WAITING = "waiting", _("To be matched")
        MATCHED = "matched", _("Matched")
        COLLECTION = "collection", _("Our own debit collection")
        IGNORED = "ignored", pgettext_lazy("transfer", "Ignored")
        CANCELLED = "cancelled", _("Cancelled by the bank")

    class Doubt(models.TextChoices):
        UNKNOWN = "unknown", _("The payer is not known")
        SEVERAL = "several", _("It could be from several customers")
        AMOUNT = "amount", _("The amount is not what is owed")
        REPEAT = "repeat", _("Another file may have told of the same transfer")
        RECORDED = "recorded", _("The same payment has been recorded in another way")
        NOT_A_TRANSFER = "not_a_transfer", _("It is not a transfer, or includes a cheque")
        COLLECTION = "collection", _("It may be our own debit collection")
        ORIGINAL = "original", _("It is not clear which transfer this cancels")
        UNDONE = "undone", _("Staff returned it to the queue")

    file = models.ForeignKey(BankFile, models.PROTECT, related_name="+", verbose_name=_("file"))
    account = models.CharField(max_length=24)  # ours
    booked_on = models.DateField(_("booked on"), db_index=True)
    value_on = models.DateField(_("received on"))
    amount = models.BigIntegerField(_("amount"))
    is_cancellation = models.BooleanField(_("cancellation by the bank"), default=False)
    payer_code = models.CharField(_("payer code"), max_length=10, blank=True)
    payer_name = models.CharField(_("payer name"), max_length=48, blank=True)
    payer_bank = models.CharField(_("payer's bank"), max_length=31, blank=True)
    edi = models.CharField(_("EDI information"), max_length=20, blank=True)
    memo = models.CharField(_("bank's remark"), max_length=20, blank=True)
    category = models.CharField(max_length=2, blank=True)  # 取引区分
    # {file type: 照会番号} for each type of file that told of it: they number differently.
    inquiries = models.JSONField(default=dict)

    state = models.CharField(_("status"), max_length=10, choices=State, default=State.WAITING)
    doubt = models.CharField(_("why it waits"), max_length=14, choices=Doubt, blank=True)
    evidence = models.CharField(_("matched by"), max_length=12, choices=Evidence, blank=True)
    note = models.CharField(_("note"), max_length=200, blank=True)
    cancels = models.OneToOneField(
        "self",
        models.PROTECT,
        null=True,
        related_name="cancellation",
        verbose_name=_("transfer cancelled"),
    )
    collects = models.ForeignKey(
        DebitRequest,
        models.PROTECT,
        null=True,
        related_name="credits",
        verbose_name=_("debit request"),
    )

    class Meta:
        verbose_name = _("incoming transfer")
        verbose_name_plural = _("incoming transfers")
        default_permissions = ["view"]
        indexes = [
            models.Index(
                fields=["booked_on"], condition=Q(state="waiting"), name="transfer_waiting"
            )
        ]

    def __str__(self) -> str:
        return f"{self.booked_on:%Y/%m/%d} {self.payer_name or self.memo} {self.signed_amount:,}"

    @property
    def signed_amount(self) -> int:
        return -self.amount if self.is_cancellation else self.amount


class Share(models.Model):
    """A payment that was made of a transfer. It stays when the payment is reversed."""

    transfer = models.ForeignKey(Transfer, models.PROTECT, related_name="shares")
    payment = models.OneToOneField(Payment, models.PROTECT, related_name="+")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.payment)


class Suggestion(models.Model):
    """A customer whom a waiting transfer may be from. A `probable` one is not chased meanwhile."""

    transfer = models.ForeignKey(Transfer, models.CASCADE, related_name="suggestions")
    customer = models.ForeignKey(Customer, models.CASCADE, related_name="+")
    score = models.PositiveSmallIntegerField()
    evidence = models.JSONField(default=list)
    probable = models.BooleanField()

    class Meta:
        default_permissions = ()
        ordering = ["-score", "pk"]

    def __str__(self) -> str:
        return str(self.customer)


class Payer(Audited):
    """A name or a 振込依頼人コード under which a customer's transfers arrive."""

    customer = models.ForeignKey(
        Customer, models.CASCADE, related_name="payers", verbose_name=_("customer")
    )
    name = models.CharField(_("payer name"), max_length=100, blank=True)
    code = models.CharField(
        _("payer code"),
        max_length=10,
        blank=True,
        help_text=_("The customer's own code or virtual account number, as the bank reports it."),
    )

    class Meta:
        verbose_name = _("known payer")
        verbose_name_plural = _("known payers")
        constraints = [
            models.UniqueConstraint(
                fields=["code"],
                condition=~Q(code=""),
                name="one_customer_a_payer_code",
                violation_error_message=_("This payer code is in use."),
            ),
            models.UniqueConstraint(fields=["customer", "name", "code"], name="payer_known_once"),
        ]

    def __str__(self) -> str:
        return self.name or self.code

    def clean(self) -> None:
        self.name, self.code = kana.bank_kana(self.name), kana.bank_kana(self.code).lstrip("0")
        if not (kana.name_key(self.name) or self.code):
            raise ValidationError({"name": _("Give a payer name or a payer code.")})
        if refused := kana.not_allowed(self.name.replace("/", "")):
            message = _("Banks do not accept “%s”. Write the name in kana.") % refused
            raise ValidationError({"name": message})
