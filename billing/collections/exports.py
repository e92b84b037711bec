from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext_lazy as _

from billing.collections.models import GridRequest, Handover, Notice
from common.exports import Export, Selection
from formats.months import add_months, iso_month

Rows = Iterator[dict[str, Any]]


def _notices(selection: Selection) -> Rows:
    notices = Notice.objects.select_related("contract", "customer", "receivable")
    if month := selection.month:
        notices = notices.filter(sent__gte=month, sent__lt=add_months(month, 1))
    if selection.customer:
        notices = notices.filter(customer__code=selection.customer)
    for notice in notices.order_by("sent", "pk").iterator():
        yield {
            "contract": notice.contract.code,
            "kind": notice.kind,
            "sent": notice.sent,
            "earliest": notice.earliest,
            "withdrawn": bool(notice.withdrawn_on),
            "customer": notice.customer.code,
            "invoice": str(notice.receivable or ""),
            "amount": notice.amount,
            "clause": notice.clause,
            "withdrawn_on": notice.withdrawn_on,
            "carried_out_on": notice.carried_out_on,
        }


def _grid_requests(selection: Selection) -> Rows:
    """Those still to be sent; for a month, all that took effect in it."""
    requests = GridRequest.objects.to_send()
    if month := selection.month:
        requests = GridRequest.objects.filter(
            cancelled_on=None, day__gte=month, day__lt=add_months(month, 1)
        )
    if selection.customer:
        requests = requests.filter(measure__contract__customer__code=selection.customer)
    related = ("measure__contract__customer", "measure__contract__supply_point")
    for request in requests.select_related(*related).order_by("day", "pk").iterator():
        contract = request.measure.contract
        yield {
            "request": request.kind,
            "day": request.day,
            "area": contract.supply_point.area,
            "supply_point": contract.supply_point.number,
            "place": contract.supply_point.address or contract.customer.address,
            "contract": contract.code,
            "name": contract.customer.name,
            "phone": contract.customer.phone,
            "clause": request.measure.clause,
            "sent": request.sent_on,
        }


def _agency_debts(selection: Selection) -> Rows:
    links = Handover.debts.through.objects.filter(handover__closed_on=None)
    if selection.month:
        links = links.filter(receivable__month=selection.month)
    if selection.customer:
        links = links.filter(handover__customer__code=selection.customer)
    links = links.select_related("handover__agency", "handover__customer", "receivable__contract")
    for link in links.order_by("handover__agency", "handover", "receivable__due").iterator():
        customer, debt = link.handover.customer, link.receivable
        yield {
            "agency": link.handover.agency.name,
            "handed_on": link.handover.handed_on,
            "customer": customer.code,
            **{field: getattr(customer, field) for field in _CONTACT},
            "contract": debt.contract.code,
            "invoice": str(debt) if debt.invoice_id else "",
            "month": iso_month(debt.month),
            "due": debt.due,
            "total": debt.amount,
            "unpaid": debt.unpaid,
        }


_CONTACT = {
    "name": _("name"),
    "kana": _("name in kana"),
    "postal_code": _("postal code"),
    "address": _("address"),
    "phone": _("phone"),
}

EXPORTS = [
    Export(
        "notices",
        _("reminders and notices"),
        {
            "contract": _("contract"),
            "kind": _("kind"),
            "sent": _("date of notice"),
            "earliest": _("earliest date"),
            "withdrawn": _("notice withdrawn"),
            "customer": _("customer"),
            "invoice": _("invoice"),
            "amount": _("overdue when sent"),
            "clause": _("clause"),
            "withdrawn_on": _("withdrawn on"),
            "carried_out_on": _("carried out on"),
        },
        _notices,
        "collections.view_notice",
    ),
    Export(
        "grid_requests",
        _("requests to the grid operator"),
        {
            "request": _("request"),
            "day": _("effective on"),
            "area": _("area"),
            "supply_point": _("supply point number"),
            "place": _("place of use"),
            "contract": _("contract"),
            "name": _("name"),
            "phone": _("phone"),
            "clause": _("clause"),
            "sent": _("sent to the grid operator on"),
        },
        _grid_requests,
        "collections.view_gridrequest",
    ),
    Export(
        "agency_debts",
        _("debts with agencies"),
        {
            "agency": _("collection agency"),
            "handed_on": _("handed over on"),
            "customer": _("customer"),
            **_CONTACT,
            "contract": _("contract"),
            "invoice": _("invoice"),
            "month": _("billing month"),
            "due": _("due date"),
            "total": _("total"),
            "unpaid": _("unpaid"),
        },
        _agency_debts,
        "collections.view_handover",
    ),
]
