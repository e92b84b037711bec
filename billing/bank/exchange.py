"""What all dealings with the bank share."""

from datetime import date

from django.utils.translation import gettext as _

from billing.bank.models import BankFile, BankSettings
from common.errors import Refused
from common.locks import lock
from formats import zengin
from formats.holidays import business_day_from, is_business_day
from formats.months import add_months

_MONTHS_AHEAD = 3  # the file has no year, so a mistyped one would go unnoticed


class SeenBefore(Refused):
    """The file, or a copy with other line ends or another name, has been taken in."""


def take_turn() -> None:
    """One bank operation at a time. Call it before locking customers."""
    lock("bank")


def take_in(name: str, content: bytes, on: date) -> BankFile:
    file, is_new = BankFile.objects.get_or_create(
        fingerprint=zengin.fingerprint(content), defaults={"name": name[-255:], "loaded_on": on}
    )
    if not is_new:
        message = _("This bank file was loaded on %(day)s as %(name)s. Nothing has changed.")
        raise SeenBefore(message % {"day": file.loaded_on, "name": file.name})
    return file


def own_account() -> BankSettings:
    settings = BankSettings.load()
    if not (settings.pk and (settings.consignor_code or settings.remitter_code)):
        raise Refused(_("Enter your account and the bank's code for you in the bank settings."))
    return settings


def check_bank_day(day: date, on: date) -> None:
    if not on <= day <= add_months(on, _MONTHS_AHEAD):
        message = _("Give a date from %(first)s to %(last)s.")
        raise Refused(message % {"first": on, "last": add_months(on, _MONTHS_AHEAD)})
    if not is_business_day(day):
        message = _("Banks are closed on %(day)s. The next business day is %(next)s.")
        raise Refused(message % {"day": day, "next": business_day_from(day)})


def write(batch: zengin.Batch, *, as_result: bool = False) -> bytes:
    try:
        return zengin.write_batch(batch, as_result=as_result)
    except zengin.ZenginError as error:
        raise Refused(str(error)) from error
