from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, RegexValidator
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.bank import directory
from common.audit import MASK
from common.models import Audited, Policy
from contracts.models import Contract, Customer
from formats.values import narrow
from formats.zengin import Account, ZenginError, kana
from formats.zengin.accounts import YUCHO, yucho_account

LIVE = Q(ended_on=None)


def _digits(least: int, most: int) -> list[RegexValidator]:
    return [RegexValidator(rf"^[0-9]{{{least},{most}}}\Z", _("Write it in half-width digits."))]


def masked(number: str) -> str:
    return number and MASK + number[4:][-3:]


class AccountType(models.TextChoices):
    ORDINARY = "1", _("Ordinary account")
    CURRENT = "2", _("Current account")
    TAX_RESERVE = "3", _("Tax reserve account")
    SAVINGS = "4", _("Savings account")
    OTHER = "9", _("Other account")


def described(account: Account, *, whole: bool) -> str:
    bank = directory.bank_name(account.bank) or account.bank
    branch = directory.branch_name(account.bank, account.branch) or account.branch
    number = account.number if whole else masked(account.number)
    return f"{bank} {branch} {AccountType(account.type).label} {number}"


class BankAccount(Audited):
    """An account by bank, branch and number, or by ゆうちょ's 記号 and 番号 as they were given."""

    audit_masked = ("account_number", "yucho_number")
    refused_types: tuple[str, ...] = ()  # those that its kind of bank file has no code for

    bank_code = models.CharField(_("bank code"), max_length=4, blank=True, validators=_digits(1, 4))
    branch_code = models.CharField(
        _("branch code"), max_length=3, blank=True, validators=_digits(1, 3)
    )
    account_type = models.CharField(
        _("account type"), max_length=1, choices=AccountType, default=AccountType.ORDINARY
    )
    account_number = models.CharField(
        _("account number"), max_length=7, blank=True, validators=_digits(1, 7)
    )
    yucho_symbol = models.CharField(
        _("Japan Post Bank symbol"),
        max_length=5,
        blank=True,
        validators=_digits(1, 5),
        help_text=_("For Japan Post Bank, give its symbol and number and leave the rest empty."),
    )
    yucho_number = models.CharField(
        _("Japan Post Bank number"), max_length=8, blank=True, validators=_digits(1, 8)
    )
    holder = models.CharField(
        _("account holder"),
        max_length=100,
        help_text=_("In kana. It is folded to the bank's form."),
    )
    unlisted = models.BooleanField(
        _("accept an unlisted bank or branch"),
        default=False,
        help_text=_("For one that is newer than the product's list."),
    )

    class Meta:
        abstract = True

    def account(self, *, middle_digits: bool = False) -> Account:
        if self.yucho_symbol:
            return yucho_account(self.yucho_symbol, self.yucho_number, middle_digits=middle_digits)
        return Account(self.bank_code, self.branch_code, self.account_type, self.account_number)

    def describe(self, *, whole: bool = False) -> str:
        if self.yucho_symbol:
            number = self.yucho_number if whole else masked(self.yucho_number)
            return f"{directory.bank_name(YUCHO)} {self.yucho_symbol}-{number}"
        return described(self.account(), whole=whole) if self.account_number else ""

    def clean_fields(self, exclude: Any = None) -> None:
        """Numbers may be typed in full width."""
        for field in self._meta.concrete_fields:
            if field.name.endswith(("_code", "_number", "_symbol", "_key")):
                setattr(self, field.name, narrow(getattr(self, field.name)))
        super().clean_fields(exclude)

    def clean(self) -> None:
        """Bring it to the bank's form and check it, without a query."""
        self.holder = kana.bank_kana(self.holder)
        faults = self._check_yucho() if self.yucho_symbol or self.yucho_number else self._check()
        if refused := kana.not_allowed(self.holder):
            faults["holder"] = _("Banks do not accept “%s”. Write the name in kana.") % refused
        if faults:
            raise ValidationError(faults)

    def _check(self) -> dict[str, Any]:
        widths = {"bank_code": 4, "branch_code": 3, "account_number": 7}
        if empty := [name for name in widths if not getattr(self, name)]:
            return dict.fromkeys(empty, _("An account needs a bank, a branch and a number."))
        for name, width in widths.items():
            setattr(self, name, getattr(self, name).zfill(width))
        if self.account_type in self.refused_types:
            return {"account_type": _("The bank's file does not allow this type of account.")}
        if self.unlisted or directory.branch_name(self.bank_code, self.branch_code):
            return {}
        if bank := directory.bank_name(self.bank_code):
            message = _("%(bank)s has no branch %(code)s. If it is new, accept it as unlisted.")
            return {"branch_code": message % {"bank": bank, "code": self.branch_code}}
        message = _("No bank has the code %s. If it is new, accept it as unlisted.")
        return {"bank_code": message % self.bank_code}

    def _check_yucho(self) -> dict[str, Any]:
        if self.bank_code not in ("", YUCHO) or self.account_number:
            message = _("Give either Japan Post Bank's symbol and number, or another account.")
            return {"yucho_symbol": message}
        if empty := [name for name in ("yucho_symbol", "yucho_number") if not getattr(self, name)]:
            return {empty[0]: _("A Japan Post Bank account needs both its symbol and its number.")}
        self.yucho_symbol = self.yucho_symbol.zfill(5)
        try:
            account = yucho_account(self.yucho_symbol, self.yucho_number)
        except ZenginError as error:
            return {"yucho_symbol": str(error)}
        self.bank_code, self.branch_code, self.account_type = YUCHO, "", account.type
        return {}


class BankSettings(BankAccount, Policy):
    """The retailer's own account. Until it is entered, no file can be written."""

    class YuchoRule(models.TextChoices):
        MIDDLE_DIGITS = "middle_digits", _("The symbol's middle three digits")
        AS_TRANSFERS = "as_transfers", _("The branch code used for transfers")

    refused_types = (AccountType.TAX_RESERVE, AccountType.SAVINGS)

    consignor_code = models.CharField(
        _("consignor code"),
        max_length=10,
        blank=True,
        validators=_digits(1, 10),
        help_text=_("Given by the bank for direct debits."),
    )
    remitter_code = models.CharField(
        _("remitter code"),
        max_length=10,
        blank=True,
        validators=_digits(1, 10),
        help_text=_("Given by the bank for refunds. If empty, the consignor code serves."),
    )
    fee_tolerance = models.PositiveIntegerField(
        _("bank fee tolerance (yen)"),
        default=0,
        validators=[MaxValueValidator(10_000)],
        help_text=_("A transfer this much short, or less, settles the invoice; we bear the fee."),
    )
    yucho_rule = models.CharField(
        _("Japan Post Bank's branch in debits"),
        max_length=13,
        choices=YuchoRule,
        default=YuchoRule.MIDDLE_DIGITS,
        help_text=_("Ask your bank which it expects."),
    )

    class Meta:
        verbose_name = verbose_name_plural = _("bank settings")

    def debit_account(self, holder: BankAccount) -> Account:
        return holder.account(middle_digits=self.yucho_rule == self.YuchoRule.MIDDLE_DIGITS)


class Mandate(BankAccount):
    """A customer's leave to debit an account: for one contract, or for all that have none."""

    class NewCode(models.TextChoices):
        FIRST = "1", _("First debit")
        CHANGED = "2", _("Account changed")
        CONTINUING = "0", _("Debited before")

    refused_types = (AccountType.SAVINGS,)

    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="mandates", verbose_name=_("customer")
    )
    contract = models.ForeignKey(
        Contract,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="mandates",
        verbose_name=_("contract"),
        help_text=_("If empty, it serves all of the customer's contracts."),
    )
    bank_key = models.CharField(
        _("customer number at the bank"),
        max_length=20,
        blank=True,
        validators=[RegexValidator(r"^[0-9A-Z]+\Z", _("Write it in digits and capitals."))],
        help_text=_("If empty, the mandate's own serial number is sent."),
    )
    new_code = models.CharField(
        _("standing at the bank"), max_length=1, choices=NewCode, default=NewCode.FIRST
    )
    starts_on = models.DateField(_("first debit from"), null=True, blank=True)
    paused = models.BooleanField(
        _("debits paused"), default=False, help_text=_("Leaves it out of new requests.")
    )
    ended_on = models.DateField(_("ended on"), null=True, blank=True)

    class Meta:
        verbose_name = _("mandate")
        verbose_name_plural = _("mandates")
        constraints = [
            models.UniqueConstraint(
                fields=["customer"],
                condition=LIVE & Q(contract=None),
                name="one_mandate_a_customer",
                violation_error_message=_("This customer has a mandate. Change or end that one."),
            ),
            models.UniqueConstraint(
                fields=["customer", "contract"],
                condition=LIVE,
                name="one_mandate_a_contract",
                violation_error_message=_("This contract has a mandate. Change or end that one."),
            ),
        ]

    def __str__(self) -> str:
        return str(self.customer)

    def save(self, *args: Any, **kwargs: Any) -> None:
        if self.pk:
            self.note_change_from(Mandate.objects.get(pk=self.pk))
        super().save(*args, **kwargs)

    def note_change_from(self, stored: "Mandate") -> None:
        """The next request must tell the bank of another account. Bulk writers must call this."""
        if stored.new_code == self.NewCode.CONTINUING and stored.account() != self.account():
            self.new_code = self.NewCode.CHANGED

    def clean(self) -> None:
        super().clean()
        if self.contract and self.customer_id and self.contract.customer_id != self.customer_id:
            raise ValidationError({"contract": _("This is another customer's contract.")})


class RefundAccount(BankAccount):
    """Where a customer wants refunds sent. Without one they go to the mandate's account."""

    refused_types = (AccountType.TAX_RESERVE,)

    customer = models.OneToOneField(
        Customer, models.PROTECT, related_name="refund_account", verbose_name=_("customer")
    )

    class Meta:
        verbose_name = _("account for refunds")
        verbose_name_plural = _("accounts for refunds")

    def __str__(self) -> str:
        return str(self.customer)
