from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.lifecycle.models.announcement import Announcement
from billing.lifecycle.wording import Fact, Remark
from billing.models import Charge
from contracts.models import Contract, Customer, Event


class ProcedureQuerySet(models.QuerySet["Procedure"]):
    def standing(self) -> "ProcedureQuerySet":
        return self.filter(withdrawn_on=None)


class Procedure(models.Model):
    """A step in a contract's life as it was carried out: by whom, when and on what terms."""

    class Kind(models.TextChoices):
        ACCEPTANCE = "acceptance", _("Conclusion of the contract")
        LATER_START = "later_start", _("Postponement of the start")
        RESIZE = "resize", _("Change of contract size")
        EQUIPMENT = "equipment", _("Change of equipment")
        PLAN_CHANGE = "plan_change", _("Change of plan")
        NAME_CHANGE = "name_change", _("Change of name")
        EXEMPTION = "exemption", _("Grant of a surcharge exemption")
        REVOCATION = "revocation", _("Revocation of a surcharge exemption")
        AGREED_USAGE = "agreed_usage", _("Usage agreed after a meter fault")
        RENEWAL_NOTICE = "renewal_notice", _("Advance notice of renewal")
        RENEWAL = "renewal", _("Renewal")
        REVISION_NOTICE = "revision_notice", _("Notice of a revision")
        REVISION = "revision", _("Revision in effect")
        CONSENT = "consent", _("Agreement to new prices")
        CANCELLATION = "cancellation", _("Cancellation")
        NON_RENEWAL = "non_renewal", _("End at the close of the term")
        LEAVING = "leaving", _("End over a revision")
        TERMINATION = "termination", _("Termination")
        LATER_END = "later_end", _("Postponement of the end")
        WITHDRAWAL = "withdrawal", _("Withdrawal")
        SETTLEMENT = "settlement", _("Final settlement")
        REBILL = "rebill", _("First-year rebill")
        CHARGE = "charge", _("One-off charge or credit")

    ENDINGS = (Kind.CANCELLATION, Kind.NON_RENEWAL, Kind.LEAVING, Kind.TERMINATION, Kind.LATER_END)

    kind = models.CharField(_("procedure"), max_length=20, choices=Kind)
    contract = models.ForeignKey(
        Contract, models.PROTECT, related_name="procedures", verbose_name=_("contract")
    )
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="procedures", verbose_name=_("customer")
    )
    done_on = models.DateField(_("carried out on"))
    effective_on = models.DateField(_("takes effect on"))
    by = models.CharField(_("carried out by"), max_length=200)
    clause = models.CharField(_("clause"), max_length=100, blank=True)
    facts = models.JSONField(default=list)  # of `Fact`
    objections = models.JSONField(default=list)  # of `Remark`: what `agreement` set aside
    agreement = models.CharField(_("what both sides agreed"), max_length=500, blank=True)
    charges = models.ManyToManyField(Charge, related_name="procedures", verbose_name=_("charges"))
    event = models.ForeignKey(Event, models.SET_NULL, null=True, related_name="+")
    announcement = models.ForeignKey(
        Announcement,
        models.PROTECT,
        null=True,
        related_name="procedures",
        verbose_name=_("revision"),
    )
    withdrawn_on = models.DateField(_("withdrawn on"), null=True)

    objects = ProcedureQuerySet.as_manager()

    class Meta:
        verbose_name = _("procedure")
        verbose_name_plural = _("procedures")
        default_permissions = ["view"]
        constraints = [
            models.UniqueConstraint(
                fields=["effective_on", "kind", "contract"],
                condition=Q(kind__in=["renewal_notice", "renewal"]),
                name="one_renewal_a_term",
            ),
            models.UniqueConstraint(
                fields=["announcement", "kind", "contract"],
                condition=Q(kind__in=["revision_notice", "revision"]),
                name="one_notice_a_revision",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.contract} {self.get_kind_display()}"

    def document_key(self, recipient_id: int | str) -> str:
        return f"procedure/{self.pk}/{recipient_id}"

    def shown_facts(self) -> list[tuple[str, str]]:
        return [Fact(*fact).shown() for fact in self.facts]

    def shown_objections(self) -> list[str]:
        return [str(Remark(*objection)) for objection in self.objections]
