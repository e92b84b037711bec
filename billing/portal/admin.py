"""Staff's side of the portal: who has a login, inviting, and shutting out."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from billing.portal import invitations, logins
from billing.portal.models import Invitation, Membership
from billing.portal.sending import send_soon
from common import staff
from common.staff import Blocks, Facts, Notice, columns, register
from contracts.admin.search import SearchByCustomer
from contracts.models import Customer

Channel = Invitation.Channel


@admin.register(Membership)
class MembershipAdmin(SearchByCustomer, staff.ReadOnlyAdmin):
    menu = staff.Menu(staff.Section.CUSTOMERS, "smartphone", order=80)
    description = _("Customers who have registered. Invite one customer from their own page.")
    list_display = [
        columns.computed(_("customer"), str),
        columns.value("since"),
        columns.value("user__last_login"),
    ]
    facts = [columns.value("customer"), *list_display[1:]]
    list_select_related = ["customer", "user"]
    ordering = ["-pk"]


@staff.panel(Customer, "portal.view_membership", order=90)
def portal_access(request: HttpRequest, customer: Customer) -> Blocks:
    facts: list[tuple[Any, object]] = []
    membership = Membership.objects.filter(customer=customer).select_related("user").first()
    facts.append((_("registered at"), membership.since if membership else _("Not registered")))
    if membership:
        facts.append((_("Last signed in"), membership.user.last_login))
        if others := [c for c in logins.customers_of(membership.user) if c != customer]:
            facts.append((_("Under the same login"), others))
    if invitation := Invitation.objects.filter(customer=customer).first():
        facts.append((_("how to invite"), invitation.get_channel_display()))
        facts.append((_("valid through"), invitation.valid_through))
    yield Facts(facts, _("Customer portal"))


class ChannelForm(forms.Form):
    channel = forms.ChoiceField(label=_("how to invite"), choices=Channel.choices)


class ChannelsForm(forms.Form):
    channel = forms.ChoiceField(
        label=_("how to invite"),
        choices=[
            ("either", _("By email if they have an address, else by letter")),
            *Channel.choices,
        ],
    )


@register
class Invite(staff.ObjectOperation):
    model, permission = Customer, "common.operate"
    title, icon, order = _("Invite to the portal"), "forward_to_inbox", 80
    form_class = ChannelForm

    def initial(self) -> dict[str, Any]:
        return {"channel": Channel.MAIL if self.object.email else Channel.POST}

    def preview(self) -> Blocks:
        channel = Channel(self.data["channel"])
        place = self.object.email if channel == Channel.MAIL else self.object.address
        last_day = self.today + invitations.LIFETIME[channel]
        yield Facts([(_("sent to"), place), (_("valid through"), last_day)])
        yield Notice(_("Whoever gets it can see this customer's bills. Earlier invitations lapse."))
        if Membership.objects.filter(customer=self.object).exists():
            yield Notice(_("Their present login works until the invitation is used."), "info")

    def perform(self) -> staff.Done:
        invitations.invite([self.object], self.today, self.data["channel"])
        if self.data["channel"] == Channel.POST:
            return staff.Done(_("The invitation will go with the next paper post."))
        send_soon(self.object.invitation.key)
        return staff.Done(_("The invitation is being mailed."))


@register
class InviteAll(staff.Operation):
    model, permission = Membership, "common.operate"
    title, icon = _("Invite everyone without a login"), "forward_to_inbox"
    form_class, irreversible, atomic = ChannelsForm, True, False

    @property
    def channel(self) -> str:
        return self.data["channel"] if self.data["channel"] in Channel.values else ""

    def customers(self) -> QuerySet[Customer]:
        waiting = invitations.uninvited(self.today)
        return waiting.exclude(email="") if self.channel == Channel.MAIL else waiting

    def preview(self) -> Blocks:
        mailed = 0 if self.channel == Channel.POST else self.customers().exclude(email="").count()
        posted = self.customers().count() - mailed
        yield Facts([(Channel.MAIL.label, mailed), (Channel.POST.label, posted)])

    def perform(self) -> staff.Done:
        sent = invitations.invite(self.customers(), self.today, self.channel)
        return staff.Done(_("Customers invited: %s") % f"{sent.total():,}")


@register
class Revoke(staff.ObjectOperation):
    model, permission = Customer, "common.operate"
    title, icon, order = _("Remove from the portal"), "no_accounts", 81
    irreversible = True

    def applies(self) -> bool:
        outside = Customer.objects.filter(pk=self.object.pk, membership=None, invitation=None)
        return not outside.exists()

    def preview(self) -> Blocks:
        yield Notice(_("Their login and invitation stop working at once, until invited again."))

    def perform(self) -> staff.Done:
        invitations.revoke(self.object)
        return staff.Done(_("Removed from the portal"))
