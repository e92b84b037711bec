"""Receipts and certificates, and paper. A fee is charged only if it is the one that was shown."""

from collections.abc import Callable
from datetime import date
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from billing.models import Invoice
from billing.portal import forms
from billing.portal.sites import sites_of
from billing.portal.views.base import CustomerRequest, for_customers, own_site, paged, show
from billing.portal.views.downloads import download
from billing.receivables import paper, receipts
from common.errors import Refused

PAPERS = {"invoice": "請求書", "receipt": "領収証"}


@for_customers
@require_POST  # since it issues one
def receipt(request: CustomerRequest, number: str) -> HttpResponseBase:
    return download(receipts.download_receipt(_invoice(request, number), timezone.localdate()))


@for_customers
def order_paper(request: CustomerRequest, number: str, kind: paper.Kind) -> HttpResponse:
    invoice, today = _invoice(request, number), timezone.localdate()
    if kind not in PAPERS or invoice.superseded_on:
        raise Http404
    if kind == "receipt":
        receipts.require_receiptable(invoice)
    quote = paper.quote(invoice, kind, today)
    if _place(request, quote, lambda: paper.order_paper(invoice, kind, today)):
        return redirect("portal:invoice", number)
    return show(request, "order", invoice=invoice, name=PAPERS[kind], quote=quote)


@for_customers
@require_safe
def certificates(request: CustomerRequest) -> HttpResponse:
    own = sites_of(request.customer_ids)
    if len(own) == 1:
        return redirect("portal:certificate", own[0].contract.pk)
    return show(request, "sites", page=paged(request, own), for_certificate=True)


@for_customers
def certificate(request: CustomerRequest, pk: int) -> HttpResponseBase:
    site, today = own_site(request, pk), timezone.localdate()
    contract = site.contract
    customer = next(c for c in request.customers if c.pk == site.tenures[-1].customer_id)
    this_year = {"first_day": date(today.year, 1, 1), "last_day": today}
    form = forms.PeriodForm(request.GET or None, initial=this_year)
    quote, paid = paper.quote_certificate(contract, today), []
    if form.is_valid():
        period = (contract, form.cleaned_data["first_day"], form.cleaned_data["last_day"])
        try:
            paid = paper.certified_payments(*period, customer)
        except Refused as refusal:
            form.add_error(None, str(refusal))
        if paid and "download" in request.POST:
            return download(paper.download_certificate(*period, today, customer))
        if paid and _place(
            request, quote, lambda: paper.order_certificate(*period, today, customer)
        ):
            return redirect("portal:documents")
    total = sum(part.amount for part in paid)
    context: dict[str, Any] = {
        "contract": contract,
        "customer": customer,
        "paid": paid,
        "total": total,
    }
    return show(request, "certificate", form=form, quote=quote, **context)


def _invoice(request: CustomerRequest, number: str) -> Invoice:
    own = Invoice.objects.filter(customer__in=request.customer_ids, kind=Invoice.Kind.INVOICE)
    return get_object_or_404(own.select_related("customer", "contract__plan"), number=number)


def _place(request: CustomerRequest, quote: paper.Quote, order: Callable[[], object]) -> bool:
    """Whether an order was sent and has been dealt with. `paper` refuses a second one."""
    if request.method != "POST":
        return False
    if not quote.ordered and request.POST.get("fee") != str(quote.yen):
        messages.warning(
            request, "手数料が変わりました。ご確認のうえ、もう一度お申し込みください。"
        )
        return False
    try:
        order()
    except Refused as refusal:
        messages.info(request, str(refusal))
    else:
        messages.success(request, "お申し込みを受け付けました。ご登録の住所へ郵送します。")
    return True
