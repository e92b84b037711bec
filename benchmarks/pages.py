"""The staff web's response times, through all middleware and templates but without a network."""

import time
from random import Random
from statistics import quantiles

from django.contrib import admin
from django.test import Client
from django.urls import reverse

from billing.access.operations import create_staff
from billing.models import Invoice
from common.models import Policy
from contracts.models import Contract

_SAMPLES = 20


def _pages(contract: Contract) -> dict[str, str]:
    """Every list, and the pages that a clerk opens for this contract's customer."""
    customer, invoice = contract.customer, Invoice.objects.filter(contract=contract).latest("pk")
    search, invoices = reverse("admin:staff_search"), reverse("admin:billing_invoice_changelist")
    amounts = f"total__gte={invoice.total}&total__lte={invoice.total + 500}"
    lists = {
        f"list {model._meta.label_lower}": reverse(
            f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist"
        )
        for model in admin.site._registry
        if not issubclass(model, Policy)
    }
    return lists | {
        "home": reverse("admin:index"),
        "search name": f"{search}?q={customer.name}",
        "search kana": f"{search}?q={customer.kana}",
        "search phone": f"{search}?q={customer.phone}",
        "search supply point": f"{search}?q={contract.supply_point.number}",
        "search invoice": f"{search}?q={invoice.number}",
        "search nothing": f"{search}?q=該当なし{contract.pk}",
        "list invoices by amount": f"{invoices}?{amounts}",
        "list invoices by surname": f"{invoices}?q={customer.name[:2]}",
        "list invoices by date": f"{invoices}?issued__gte={invoice.issued}",
        "list invoices by customer": f"{invoices}?q={customer.code}",
        "customer": reverse("admin:contracts_customer_change", args=[customer.pk]),
        "invoice": reverse("admin:billing_invoice_change", args=[invoice.pk]),
    }


def measure() -> dict[str, float]:
    """Each page's 95th percentile in milliseconds, after one visit to warm up."""
    client = Client(SERVER_NAME="127.0.0.1")
    client.force_login(create_staff(f"benchmark{time.time_ns()}", "administrator"))
    ids = list(Contract.objects.values_list("pk", flat=True))
    times: dict[str, list[float]] = {}
    for pk in Random(1).sample(ids, _SAMPLES + 1):
        for name, url in _pages(Contract.objects.get(pk=pk)).items():
            started = time.perf_counter()
            assert client.get(url, follow=True).status_code == 200, url
            times.setdefault(name, []).append((time.perf_counter() - started) * 1000)
    return {
        name: quantiles(taken[1:], n=20, method="inclusive")[-1] for name, taken in times.items()
    }
