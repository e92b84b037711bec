from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.bank.models.accounts import AccountType, described
from common.constraints import Immutable
from formats.zengin import Account


class BankFile(models.Model):
    """A file from the bank that has been taken in, so that no copy of it ever is."""

    fingerprint = models.CharField(max_length=64, unique=True)
    name = models.CharField(_("file"), max_length=255)
    loaded_on = models.DateField(_("loaded on"))

    class Meta:
        default_permissions = ()
        constraints = [Immutable(name="bank_file_is_final")]

    def __str__(self) -> str:
        return self.name


class SentAccount(models.Model):
    """An account as a file gave it to the bank, kept so that the file can be written again."""

    FIELDS = ("bank_code", "branch_code", "account_type", "account_number")

    bank_code = models.CharField(_("bank code"), max_length=4)
    branch_code = models.CharField(_("branch code"), max_length=3)
    account_type = models.CharField(_("account type"), max_length=1, choices=AccountType)
    account_number = models.CharField(_("account number"), max_length=7)
    holder = models.CharField(_("account holder"), max_length=100)

    class Meta:
        abstract = True

    @classmethod
    def fields_for(cls, account: Account, holder: str) -> dict[str, str]:
        return dict(zip(cls.FIELDS, account, strict=True), holder=holder)

    def account(self) -> Account:
        return Account(self.bank_code, self.branch_code, self.account_type, self.account_number)

    def describe(self, *, whole: bool = False) -> str:
        return described(self.account(), whole=whole)
