from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import translation
from django.utils.cache import add_never_cache_headers

from billing.access import errors, two_step
from billing.access.throttle import Throttled

Handler = Callable[[HttpRequest], HttpResponse]

_EVERYWHERE = "default-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
PORTAL_POLICY = f"{_EVERYWHERE}; style-src 'self'; img-src 'self'"
# Unfold's Alpine.js evaluates attributes, and its theme is an inline style. No inline scripts.
STAFF_POLICY = (
    f"{_EVERYWHERE}; script-src 'self' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; font-src 'self'; connect-src 'self'"
)


def security_headers(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        policy = STAFF_POLICY if errors.is_staff_web(request) else PORTAL_POLICY
        response.setdefault("Content-Security-Policy", policy)
        response.setdefault("Permissions-Policy", "camera=(), microphone=(), geolocation=()")
        response.setdefault("Cross-Origin-Resource-Policy", "same-origin")
        response.setdefault("X-Robots-Tag", "noindex")
        if "Cache-Control" not in response:
            add_never_cache_headers(response)
        return response

    return middleware


def language(get_response: Handler) -> Handler:
    """The portal is Japanese. Staff choose by cookie; the browser's preference is not asked."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if not errors.is_staff_web(request):
            with translation.override("ja"):
                return get_response(request)
        chosen = request.COOKIES.get(settings.LANGUAGE_COOKIE_NAME, "")
        # Left active, since a streamed download is written after this returns.
        request.LANGUAGE_CODE = (
            chosen if chosen in dict(settings.LANGUAGES) else settings.LANGUAGE_CODE
        )
        translation.activate(request.LANGUAGE_CODE)
        return get_response(request)

    return middleware


class Gate:
    """Guards the whole staff web, whatever a view itself checks, and answers `Throttled`."""

    def __init__(self, get_response: Handler) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        return self.get_response(request)

    def process_view(self, request: HttpRequest, *view: Any) -> HttpResponse | None:
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            return errors.page(request, 400)  # PostgreSQL cannot even be asked about such text
        route = request.resolver_match.view_name if request.resolver_match else ""
        if not errors.is_staff_web(request) or route in ("admin:login", "admin:logout"):
            return None
        step = two_step.step_owed(request) if request.user.is_staff else "admin:login"
        if step and step != route:
            return redirect_to_login(request.get_full_path(), reverse(step))
        return None

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return errors.too_many_attempts(request) if isinstance(error, Throttled) else None
