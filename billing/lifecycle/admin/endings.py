"""Procedures that end a contract, or take its end back."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.lifecycle import cancelling, ending, starting, withdrawing
from billing.lifecycle.admin import fields
from billing.lifecycle.admin.guided import OnContract
from billing.lifecycle.models import Announcement
from billing.lifecycle.revisions import answering
from billing.lifecycle.revisions.queries import open_to_answer
from common.staff import register


def _wished_field() -> forms.Field:
    return forms.DateField(
        label=_("end date wished"),
        required=False,
        help_text=_("Empty means the first day that the terms allow."),
    )


@register
class Cancel(OnContract):
    class Form(forms.Form):
        received_on = forms.DateField(label=_("Notice given on"))
        wished = _wished_field()
        switches_on = forms.DateField(
            label=_("The next retailer starts on"),
            required=False,
            help_text=_("For a switch, instead of the end date."),
        )
        contract_fee = fields.yen_field(_("cancellation fee in the contract (yen)"))
        power = fields.power_field()
        waive_fees = forms.BooleanField(label=_("waive the fees for ending"), required=False)
        agreement = fields.agreement_field()

    title, icon, form_class = _("Cancel on the customer's notice"), "logout", Form
    description = _("Moving away or switching: works out the end date and any fee.")
    propose = cancelling.propose_cancellation

    def applies(self) -> bool:
        return self.is_running

    def fields_needed(self) -> dict[str, object]:
        rule = self.terms.cancellation
        return {
            "contract_fee": rule.contract_fee_clause,
            "power": rule.late_notice and self.is_measured,
        }


@register
class DeclineRenewal(OnContract):
    class Form(forms.Form):
        received_on = forms.DateField(label=_("Notice given on"))
        by_retailer = forms.BooleanField(label=_("it is the retailer who declines"), required=False)
        agreement = fields.agreement_field()

    title, icon, form_class = _("Do not renew"), "event_busy", Form
    description = _("The contract ends with its running term.")
    propose = ending.propose_non_renewal

    def applies(self) -> bool:
        return self.is_running


@register
class CancelByRetailer(OnContract):
    class Form(forms.Form):
        reason = fields.reason_field()
        wished = _wished_field()
        agreement = fields.agreement_field()

    title, icon, form_class = _("Cancel on the retailer's notice"), "outgoing_mail", Form
    description = _("Without cause. Non-payment and breaches go through collections.")
    permission = "common.approve"
    propose = cancelling.propose_cancellation_by_retailer

    def applies(self) -> bool:
        return self.is_running and self.terms.cancellation.by_retailer


@register
class EndForCause(OnContract):
    class Form(forms.Form):
        cause = forms.ChoiceField(label=_("Reason"), choices=ending.Cause.choices)
        end = forms.DateField(label=_("End date"))
        note = forms.CharField(label=_("Particulars"), required=False, max_length=200)
        agreement = fields.agreement_field()

    title, icon, form_class = _("End after a move-out or force majeure"), "emergency_home", Form
    description = _("No notice from the customer is needed, and no fee arises.")
    permission = "common.approve"
    propose = ending.propose_end_for_cause

    def applies(self) -> bool:
        return self.is_running


@register
class GiveUp(OnContract):
    class Form(forms.Form):
        reason = fields.reason_field()

    title, icon, form_class = _("Give up before supply begins"), "cancel", Form
    description = _("The contract stays on record and is never billed for supply.")
    propose = starting.propose_giving_up

    def applies(self) -> bool:
        return self.is_running and not self.object.invoices.live_bills().exists()


@register
class PostponeEnd(OnContract):
    class Form(forms.Form):
        end = forms.DateField(label=_("End date"))
        reason = fields.reason_field()

    title, icon, form_class = _("Postpone the end"), "more_time", Form
    description = _("When supply could not be stopped on the day.")
    propose = ending.propose_later_end

    def applies(self) -> bool:
        return self.object.supplied_until not in (None, self.object.start)


@register
class Stay(OnContract):
    class Form(forms.Form):
        reason = fields.reason_field()

    title, icon, form_class = _("Withdraw the cancellation"), "undo", Form
    description = _("The contract goes on, and fees that still wait are dropped.")
    propose = withdrawing.propose_staying

    def applies(self) -> bool:
        return self.object.end is not None


class Answer(OnContract):
    def revisions(self) -> Any:
        return open_to_answer(self.object)

    def applies(self) -> bool:
        return self.is_running and self.revisions().exists()

    def adapt(self, form: Any) -> None:
        field = form.fields["announcement"]
        field.queryset, field.empty_label = self.revisions(), None


def _revision_field() -> forms.Field:
    return forms.ModelChoiceField(Announcement.objects.none(), label=_("revision"))


@register
class Leave(Answer):
    class Form(forms.Form):
        announcement = _revision_field()
        received_on = forms.DateField(label=_("Notice given on"))
        agreement = fields.agreement_field()

    title, icon, form_class = _("End over new prices"), "price_change", Form
    description = _("Free of charge: the customer declines them, or the talks have failed.")
    propose = answering.propose_leaving


@register
class Consent(Answer):
    class Form(forms.Form):
        announcement = _revision_field()
        day = forms.DateField(
            label=_("Applies from"), required=False, help_text=_("Empty means the day announced.")
        )

    title, icon, form_class = _("Record agreement to new prices"), "thumb_up", Form
    description = _("The talks have succeeded.")
    propose = answering.propose_consent

    def revisions(self) -> Any:
        return super().revisions().exclude(talks_through=None)


PAGES: list[type[OnContract]] = [
    *(Cancel, DeclineRenewal, Leave, Stay, PostponeEnd, GiveUp, CancelByRetailer, EndForCause)
]
