"""Installs the terms and the statutory figures that come with the product."""

import tomllib
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from contracts.models import Surcharge, TaxRate, TermsVersion
from contracts.terms import read_terms, shipped_sources


def install(**signal: Any) -> None:
    """Runs after every `migrate`. Whatever the retailer entered stays as it is."""
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes("contracts")):
        return  # migrated only part of the way, so the tables may not fit the models

    for source in shipped_sources():
        terms = read_terms(source)
        key = {"code": terms.id, "effective_from": terms.effective_from}
        version = TermsVersion(**key, name=terms.name, source=source, shipped=True)
        TermsVersion.objects.bulk_create([version], ignore_conflicts=True)
        TermsVersion.objects.filter(**key, shipped=True).update(name=terms.name, source=source)

    text = Path(__file__).with_name("statutory.toml").read_text(encoding="utf-8")
    statutory = tomllib.loads(text, parse_float=Decimal)
    TaxRate.objects.bulk_create(
        [
            TaxRate(valid_from=date.fromisoformat(day), percent=percent, restates_prices=False)
            for day, percent in statutory["tax"].items()
        ],
        ignore_conflicts=True,
    )
    Surcharge.objects.bulk_create(
        [Surcharge(year=int(year), price=price) for year, price in statutory["surcharge"].items()],
        ignore_conflicts=True,
    )
