from datetime import date

from django.utils.translation import gettext as _

from billing.close.charges import invoice_leftover_charges
from billing.lifecycle.models import Announcement
from billing.lifecycle.renewals import confirm_renewals, send_advance_notices
from billing.lifecycle.revisions.notifying import see_out
from billing.lifecycle.settling import settle_ended_contracts
from contracts.models import Issuer


def run(on: date) -> dict[str, int]:
    if not Issuer.load().pk:  # nobody to sign the letters
        return {}
    revisions = Announcement.objects.filter(finished_on=None, announced_on__lte=on).order_by("pk")
    return {
        _("Advance notices of renewal"): send_advance_notices(on),
        _("Renewals confirmed"): confirm_renewals(on),
        _("Notices of revisions"): sum(see_out(revision, on) for revision in revisions),
        _("Invoices of charges left on ended contracts"): invoice_leftover_charges(on),
        _("Deposits settled after the final bill"): settle_ended_contracts(on),
    }
