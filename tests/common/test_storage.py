from decimal import Decimal

import pytest
from django.apps import apps
from django.db import IntegrityError, connection, transaction

from common import audit
from common.constraints import Immutable
from common.models import AuditEntry
from contracts.models import Rate
from tests import factories as f

pytestmark = pytest.mark.django_db


def test_a_decimal_comes_back_digit_for_digit():
    price = Decimal("123456789012.123457")  # a float keeps about 16 digits
    f.rate(f.LV, "2026-10", "fuel", price)
    assert Rate.objects.get(price=price).price == price


def test_a_float_is_refused():
    with pytest.raises(TypeError, match="no float"):
        Rate.objects.create(terms=f.LV, month=f.day("2026-10"), item="fuel", price=0.1)


def test_the_trail_says_who_changed_what_from_what_to_what():
    customer = f.customer(name="旧姓")
    with audit.acting_as("clerk"):
        customer.name = "新姓"
        customer.save()
        customer.save()
    entry = AuditEntry.objects.get(actor="clerk")
    assert (entry.action, entry.changes) == ("Changed", {"name": ["旧姓", "新姓"]})
    with pytest.raises(IntegrityError), transaction.atomic():
        AuditEntry.objects.update(actor="nobody")


GUARDED = [
    (model, rule)
    for model in apps.get_models()
    for rule in model._meta.constraints
    if isinstance(rule, Immutable) and (rule.mutable or rule.settable_once)
]


@pytest.mark.parametrize(("model", "rule"), GUARDED, ids=[rule.name for _, rule in GUARDED])
def test_the_triggers_cover_every_column_that_migrations_added(model, rule):
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT sql FROM sqlite_master WHERE name = %s || '_update'"
            if connection.vendor == "sqlite"
            else "SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE tgname = %s || '_change'",
            [rule.name],
        )
        listed = cursor.fetchone()[0].split("UPDATE OF ")[1].split(" ON ")[0]
    free = rule.mutable + rule.settable_once
    frozen = {field.column for field in model._meta.concrete_fields if field.name not in free}
    assert set(listed.replace('"', "").split(", ")) == frozen
