from datetime import date

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.documents.models import Document
from billing.receivables.models import Receivable
from common.constraints import Immutable
from contracts.models import Contract, Customer

STANDING = Q(earliest__isnull=False, withdrawn_on=None, carried_out_on=None)


def not_ended(on: date, contract: str = "contract__") -> Q:
    return Q(**{f"{contract}supplied_until": None}) | Q(**{f"{contract}supplied_until__gt": on})


class NoticeQuerySet(models.QuerySet["Notice"]):
    def standing(self) -> "NoticeQuerySet":
        """Suspension and termination notices that are neither withdrawn nor carried out."""
        return self.filter(STANDING)

    def matured(self, on: date) -> "NoticeQuerySet":
        return self.standing().filter(not_ended(on), earliest__lte=on)


class Notice(models.Model):
    """A reminder of one debt, or the warning that a contract will be suspended or terminated."""

    class Kind(models.TextChoices):
        REMINDER = "reminder", _("Reminder")
        SUSPENSION = "suspension", _("Suspension notice")
        TERMINATION = "termination", _("Termination notice")

    class Ground(models.TextChoices):
        ARREARS = "arrears", _("Unpaid bills")
        OTHER_CONTRACT = "other_contract", _("Unpaid bills on another contract")
        SUSPENSION = "suspension", _("Not remedied after a suspension")
        OTHER = "other", _("Another cause in the terms")

    contract = models.ForeignKey(
        Contract, models.PROTECT, related_name="notices", verbose_name=_("contract")
    )
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="notices", verbose_name=_("customer")
    )
    kind = models.CharField(_("kind"), max_length=11, choices=Kind)
    ground = models.CharField(_("ground"), max_length=14, choices=Ground, default=Ground.ARREARS)
    clause = models.CharField(_("clause"), max_length=100, blank=True)
    reason = models.CharField(_("reason"), max_length=200, blank=True)
    warned_on = models.DateField(_("warned on"), null=True)
    receivable = models.OneToOneField(
        Receivable, models.PROTECT, null=True, related_name="reminder", verbose_name=_("invoice")
    )
    amount = models.BigIntegerField(_("overdue when sent"))
    # It rests on the debts that were due by this day. If null, paying does not withdraw it.
    due_through = models.DateField(null=True)
    sent = models.DateField(_("date of notice"), db_index=True)
    earliest = models.DateField(_("earliest date"), null=True)
    document = models.ForeignKey(
        Document, models.PROTECT, related_name="+", verbose_name=_("letter")
    )
    withdrawn_on = models.DateField(_("withdrawn on"), null=True)
    withdrawn_because = models.CharField(_("reason for withdrawing"), max_length=200, blank=True)
    carried_out_on = models.DateField(_("carried out on"), null=True)

    objects = NoticeQuerySet.as_manager()

    class Meta:
        verbose_name = _("reminder or notice")
        verbose_name_plural = _("reminders and notices")
        default_permissions = ["view"]
        indexes = [models.Index(fields=["customer"], condition=STANDING, name="notice_standing")]
        constraints = [
            models.UniqueConstraint(
                fields=["contract", "kind"], condition=STANDING, name="one_standing_notice"
            ),
            models.CheckConstraint(
                condition=Q(kind="reminder", receivable__isnull=False, earliest=None)
                | (~Q(kind="reminder") & Q(receivable=None, earliest__isnull=False)),
                name="reminder_of_a_debt_or_notice_of_a_date",
            ),
            models.CheckConstraint(
                condition=Q(carried_out_on=None)
                | Q(withdrawn_on=None, carried_out_on__gte=models.F("earliest")),
                name="carried_out_no_sooner_than_notified",
            ),
            Immutable(
                name="notice_is_final",
                settable_once=["withdrawn_on", "withdrawn_because", "carried_out_on"],
            ),
        ]

    def __str__(self) -> str:
        return f"{self.contract} {self.get_kind_display()} {self.sent}"

    @property
    def stands(self) -> bool:
        return bool(self.earliest) and not (self.withdrawn_on or self.carried_out_on)
