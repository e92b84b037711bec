from typing import Any

from django.core.validators import RegexValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from common.models import Audited, Policy
from formats.identifiers import search_form

validate_postal_code = RegexValidator(r"^[0-9]{3}-[0-9]{4}\Z", _("Write it as 123-4567."))


class Area(models.TextChoices):
    HOKKAIDO = "01", _("Hokkaido")
    TOHOKU = "02", _("Tohoku")
    TOKYO = "03", _("Tokyo")
    CHUBU = "04", _("Chubu")
    HOKURIKU = "05", _("Hokuriku")
    KANSAI = "06", _("Kansai")
    CHUGOKU = "07", _("Chugoku")
    SHIKOKU = "08", _("Shikoku")
    KYUSHU = "09", _("Kyushu")
    OKINAWA = "10", _("Okinawa")


class Issuer(Policy):
    """The retailer. Until it is entered, `Issuer.load().pk` is None and bills are held."""

    name = models.CharField(_("name"), max_length=100)
    registration_number = models.CharField(
        _("registration number"),
        max_length=14,
        validators=[RegexValidator(r"^T[0-9]{13}\Z", _("Write it as T and 13 digits."))],
    )
    postal_code = models.CharField(
        _("postal code"), max_length=8, blank=True, validators=[validate_postal_code]
    )
    address = models.CharField(_("address"), max_length=200)
    phone = models.CharField(_("phone"), max_length=30)
    email = models.EmailField(_("email"), blank=True)
    transfer_account = models.CharField(
        _("account for transfers"),
        max_length=200,
        blank=True,
        help_text=_("Printed on the invoices of customers who pay by transfer."),
    )
    colour = models.CharField(
        _("brand colour"),
        max_length=7,
        default="#0f5c8c",
        validators=[RegexValidator(r"^#[0-9a-fA-F]{6}\Z", _("Write it as #0f5c8c."))],
    )

    class Meta:
        verbose_name = verbose_name_plural = _("issuer")

    def __str__(self) -> str:
        return self.name


class Customer(Audited):
    class Kind(models.TextChoices):
        PERSON = "person", _("Person")
        COMPANY = "company", _("Company")

    code = models.CharField(_("customer number"), max_length=40, unique=True)
    kind = models.CharField(_("kind"), max_length=7, choices=Kind, default=Kind.PERSON)
    name = models.CharField(_("name"), max_length=200)
    kana = models.CharField(_("name in kana"), max_length=200, blank=True)
    postal_code = models.CharField(
        _("postal code"), max_length=8, blank=True, validators=[validate_postal_code]
    )
    address = models.CharField(_("address"), max_length=200)
    phone = models.CharField(_("phone"), max_length=30, blank=True)
    email = models.EmailField(_("email"), blank=True)
    search_text = models.TextField(editable=False, blank=True)

    class Meta:
        verbose_name = _("customer")
        verbose_name_plural = _("customers")

    def __str__(self) -> str:
        return f"{self.code} {self.name}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.derive()
        super().save(*args, **kwargs)

    def derive(self) -> None:
        """Set the fields that follow from the others. Bulk writers must call this."""
        searched = (self.code, self.name, self.kana, self.phone, self.email)
        self.search_text = " ".join(map(search_form, searched))

    @property
    def honorific(self) -> str:
        return "御中" if self.kind == self.Kind.COMPANY else "様"


class SupplyPoint(Audited):
    number = models.CharField(
        _("supply point number"),
        max_length=22,
        unique=True,
        validators=[
            RegexValidator(
                r"^(0[1-9]|10)[0-9]{20}\Z",
                _("A supply point number has 22 digits and begins with its area, 01 to 10."),
            )
        ],
    )
    address = models.CharField(_("place of use"), max_length=200, blank=True)

    class Meta:
        verbose_name = _("supply point")
        verbose_name_plural = _("supply points")

    def __str__(self) -> str:
        return self.number

    @property
    def area(self) -> str:
        return self.number[:2]
