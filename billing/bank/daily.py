from datetime import date

from django.utils.translation import gettext as _

from billing.bank.transfers.operations import match_again


def run(on: date) -> dict[str, int]:
    return {_("Waiting transfers matched"): match_again()}
