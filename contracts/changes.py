"""Notes each change to what bills are made from, so that corrections know where to look."""

from collections.abc import Iterable
from typing import Any

from django.apps import apps
from django.db.models import signals

from common.bulk import insert_rows
from contracts.models import BillingInput, InputChange, SpotPrices


def note_changes(inputs: Iterable[BillingInput | SpotPrices]) -> None:
    """For bulk writes, which send no signals. Pass a record's old state as well as its new."""
    if changes := dict.fromkeys(change.key for item in inputs for change in item.bills_affected()):
        insert_rows(InputChange, ["scope", "target", "first_month", "last_month"], changes)


def watch_billing_inputs() -> None:
    for model in apps.get_models():
        if issubclass(model, BillingInput):
            signals.pre_save.connect(_note_stored, model)
            signals.post_save.connect(_note, model)
            signals.pre_delete.connect(_note, model)


def _note(instance: BillingInput, **signal: Any) -> None:
    note_changes([instance, *instance.__dict__.pop("_stored_input", ())])


def _note_stored(sender: type[BillingInput], instance: Any, **signal: Any) -> None:
    instance._stored_input = list(sender._base_manager.filter(pk=instance.pk or 0))
