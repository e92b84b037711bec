import logging
from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.models import User
from django.contrib.auth.views import redirect_to_login
from django.core.paginator import Page, Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.urls import reverse

from billing.documents.errors import DocumentError
from billing.portal import logins
from billing.portal.sites import Site, sites_of
from common.errors import Refused
from contracts.models import Customer, Issuer

logger = logging.getLogger(__name__)

ROWS_A_PAGE = 50


class CustomerRequest(HttpRequest):
    """What `for_customers` hands to a view. Look everything up through `customer_ids`."""

    user: User
    customers: list[Customer]
    customer_ids: list[int]


def signed_in_customers(request: HttpRequest) -> list[Customer]:
    user: Any = request.user
    return logins.customers_of(user) if user.is_authenticated and not user.is_staff else []


def for_customers(view: Callable[..., HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    @wraps(view)
    def guarded(request: Any, **arguments: Any) -> HttpResponseBase:
        request.customers = signed_in_customers(request)
        if not request.customers:
            return redirect_to_login(request.get_full_path(), reverse("portal:sign_in"))
        request.customer_ids = [customer.pk for customer in request.customers]
        try:
            return view(request, **arguments)
        except DocumentError:  # its message is for staff
            logger.exception("A customer could not be given a document")
            reason = "ただいま書類をご用意できません。時間をおいて、もう一度お試しください。"
            return show(request, "refused", status=503, reason=reason)
        except Refused as refusal:
            return show(request, "refused", status=409, reason=refusal)

    return guarded


def own_site(request: CustomerRequest, contract_id: int) -> Site:
    if found := sites_of(request.customer_ids, contract_id):
        return found[0]
    raise Http404


def paged(request: HttpRequest, rows: Any) -> Page[Any]:
    return Paginator(rows, ROWS_A_PAGE).get_page(request.GET.get("page"))


def show(request: HttpRequest, template: str, status: int = 200, **context: Any) -> HttpResponse:
    context["issuer"] = context.get("issuer") or Issuer.load()
    return render(request, f"portal/{template}.html", context, status=status)
