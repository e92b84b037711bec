"""Error pages that Django does not find by their template's name alone."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse


def is_staff_web(request: HttpRequest) -> bool:
    return request.path.startswith(reverse("admin:index"))


def page(request: HttpRequest, status: int, kind: str = "") -> HttpResponse:
    return render(request, "access/error.html", {"kind": kind or str(status)}, status=status)


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    return page(request, 403, "csrf")


def too_many_attempts(request: HttpRequest, *from_axes: Any) -> HttpResponse:
    response = page(request, 429)
    response["Retry-After"] = str(15 * 60)
    return response
