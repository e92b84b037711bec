from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.utils.translation import gettext_lazy as _

from formats.figures import plain


class ExactDecimalField(models.DecimalField):
    """A decimal that never passes through a float.

    SQLite has no decimal type, so there it is stored as text: compare, order and add these
    in Python.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{"max_digits": 18, "decimal_places": 6, **kwargs})

    def get_internal_type(self) -> str:
        return "ExactDecimalField"  # keeps the backends' float converters away

    def db_type(self, connection: BaseDatabaseWrapper) -> str:
        return "text" if connection.vendor == "sqlite" else "numeric"

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> Any:
        if hasattr(value, "as_sql"):
            return value
        if isinstance(value, float):
            raise TypeError(f"{self} takes no float")
        number = self.to_python(value)
        return None if number is None else plain(number)

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Decimal | None:
        return None if value is None else Decimal(value)


class MonthInput(forms.DateInput):
    input_type = "month"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs, format="%Y-%m")


class MonthFormField(forms.DateField):
    widget = MonthInput
    input_formats = ["%Y-%m", "%Y/%m", "%Y年%m月"]


def validate_month(value: date) -> None:
    if value.day != 1:
        raise ValidationError(_("Give a month, such as 2026-10."))


class MonthField(models.DateField):
    """A month, stored as its first day."""

    default_validators = [validate_month]

    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        # The admin would put its day picker here; keep only its styling.
        styled = kwargs.pop("widget", None)
        attrs = (styled() if isinstance(styled, type) else styled).attrs if styled else {}
        classes = attrs.get("class", "").replace("vDateField", "")
        kwargs |= {"form_class": MonthFormField, "widget": MonthInput({"class": classes})}
        return super().formfield(*args, **kwargs)
