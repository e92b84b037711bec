"""Limits on guessing, counted in the database so that they hold across processes."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from ipaddress import IPv6Address, ip_address, ip_network
from typing import TypeVar

from django.conf import settings
from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import salted_hmac

from billing.access.models import Attempt

T = TypeVar("T")


class Throttled(Exception):
    """Answered with status 429 by `billing.access.middleware.Gate`."""


@dataclass(frozen=True)
class Limit:
    name: str
    tries: int
    minutes: int

    def spend(self, subject: object) -> Attempt:
        """Count a try, or raise `Throttled`. Call it outside a transaction."""
        now, key = timezone.now(), self._key(subject)
        # Writing before counting keeps tries that arrive together from all getting through.
        attempt = Attempt.objects.create(key=key, expires_at=now + timedelta(minutes=self.minutes))
        if Attempt.objects.filter(key=key, expires_at__gt=now).count() > self.tries:
            attempt.delete()
            raise Throttled(self.name)
        return attempt

    def clear(self, subject: object) -> None:
        Attempt.objects.filter(key=self._key(subject)).delete()

    def _key(self, subject: object) -> str:
        return salted_hmac(self.name, str(subject), algorithm="sha256").hexdigest()


def guess(check: Callable[[], T], *limits: tuple[Limit, object]) -> T:
    """Run `check`, counting a falsy result against each limit whose subject is not None."""
    spent: list[Attempt] = []
    failed = False
    try:
        for limit, subject in limits:
            if subject is not None:
                spent.append(limit.spend(subject))
        result = check()
        failed = not result
        return result
    finally:
        if not failed:
            Attempt.objects.filter(pk__in=[attempt.pk for attempt in spent]).delete()


def client_address(request: HttpRequest) -> str | None:
    """As the outermost of `PROXY_COUNT` proxies saw it. What the client itself sent is ignored."""
    hops = _hops(request)
    hop = hops[max(0, len(hops) - 1 - settings.PROXY_COUNT)]
    try:
        address = ip_address(hop.partition(":")[0] if hop.count(":") == 1 else hop)  # no port
    except ValueError:
        return None
    if isinstance(address, IPv6Address):
        # One subscriber has a whole /64.
        return str(address.ipv4_mapped or ip_network((int(address), 64), strict=False)[0])
    return str(address)


def own_address(request: HttpRequest) -> str | None:
    """The client's address, or None if it looks like a proxy's, which every visitor shares."""
    address = client_address(request)
    proxied = settings.PROXY_COUNT or len(_hops(request)) > 1
    return None if address and proxied and not ip_address(address).is_global else address


def _hops(request: HttpRequest) -> list[str]:
    forwarded = request.headers.get("X-Forwarded-For", "").split(",")
    return [*filter(None, map(str.strip, forwarded)), request.META.get("REMOTE_ADDR", "")]
