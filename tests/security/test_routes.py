"""Every route, by GET and POST, as each kind of visitor."""

import re
from contextlib import contextmanager
from copy import deepcopy

import pytest
from django.db import connection, transaction
from lxml import html

from billing.access.middleware import PORTAL_POLICY, STAFF_POLICY
from billing.access.roles import Role
from tests.security.routes import ADMITS, VISITORS, all_routes, expected

# What looking at a page may write: a session, a try, a PDF's rendering, a note of a download.
MAY_WRITE_ON_GET = {"django_session", "access_attempt", "documents_document", "common_auditentry"}


def test_every_route_is_known():
    served, known = {route.name for route in all_routes()}, set(expected())
    assert not sorted(served - known), "Say who may use these in tests/security/routes.toml"
    assert not sorted(known - served), "These are in tests/security/routes.toml, but are gone"


def test_no_route_skips_the_csrf_check():
    assert not [r.name for r in all_routes() if getattr(r.pattern.callback, "csrf_exempt", False)]


@pytest.mark.parametrize("visitor", VISITORS)
def test_walk(world, client, visitor):
    if visitor != "stranger":
        client.force_login(world.users[visitor])
    client.cookies["django_language"] = "en" if visitor == Role.VIEWER else "ja"
    client.raise_request_exception = False
    cookies, access, faults = client.cookies, expected(), []
    for route in all_routes():
        address = world.address(route) if route.name in access else ""
        for method, who in zip(("GET", "POST"), access.get(route.name, ()), strict=False):
            if method == "POST" and visitor in Role.values and visitor in ADMITS[who][1:]:
                continue  # a lesser role has sent it, and an empty form only redraws the page
            client.cookies = deepcopy(cookies)
            with undone() as written:
                response = client.generic(method, address)
                content = response.getvalue()
            found = [
                *access_faults(route, visitor, who, response),
                *header_faults(address, response),
                *page_faults(address, response, content),
                *(
                    f"wrote to {table}"
                    for table in {*written} - MAY_WRITE_ON_GET
                    if method == "GET"
                ),
            ]
            faults += [f"{method} {route.name} ({address}): {fault}" for fault in found]
    assert not faults, "\n".join(faults)


@contextmanager
def undone():
    """Rolls back, and lists the tables written to, but for previews that undo themselves."""
    written, savepoints = [], {}

    def note(execute, sql, *rest):
        if sql.startswith("SAVEPOINT"):
            savepoints[sql] = len(written)
        elif sql.startswith("ROLLBACK TO"):
            del written[savepoints[sql.removeprefix("ROLLBACK TO ")] :]
        written.extend(re.findall(r'^(?:INSERT[A-Z ]* INTO|UPDATE|DELETE FROM) "(\w+)"', sql))
        return execute(sql, *rest)

    with transaction.atomic(), connection.execute_wrapper(note):
        yield written
        transaction.set_rollback(True)


def access_faults(route, visitor, who, response):
    status, location = response.status_code, response.get("Location", "")
    to_sign_in = location.startswith(("/staff/login/?next=", "/sign-in/?next="))
    is_staff_route, is_staff = route.name.startswith("admin:"), visitor in Role.values
    if status >= 500:
        yield f"failed with {response.exc_info[1]!r}" if response.exc_info else "failed"
    elif visitor in ADMITS[who]:
        if status == 403 or to_sign_in or (status == 404 and not is_staff_route):
            yield f"was kept out with {status}"
    elif visitor == "stranger" or is_staff != is_staff_route:
        if not to_sign_in:
            yield f"got {status} instead of being sent to sign in"
    elif status not in ((403,) if is_staff else (404, 405)):
        yield f"got {status}, though it is for: {who}"


def header_faults(address, response):
    wanted = {
        "Content-Security-Policy": STAFF_POLICY if address.startswith("/staff/") else PORTAL_POLICY,
        "X-Content-Type-Options": "nosniff",
        "X-Frame-Options": "DENY",
        "Referrer-Policy": "same-origin",
    }
    yield from (f"lacks {name}" for name, value in wanted.items() if response.get(name) != value)
    if "no-store" not in response["Cache-Control"] and address != "/theme.css":
        yield "may be cached"


def page_faults(address, response, content):
    if not (content.strip() and response["Content-Type"].startswith("text/html")):
        return
    page = html.fromstring(content.decode())
    if page.xpath("//probe | //*[@probe]") or "com 14" in page.text_content():
        yield "took a name for markup"
    inline = "//script[not(@src or @type='application/json')] | //@*[starts-with(name(), 'on')]"
    if page.xpath(inline if address.startswith("/staff/") else f"{inline} | //style | //@style"):
        yield "has inline code, which its policy blocks"
    if page.xpath("(//@src | //link/@href)[contains(., '//') and not(starts-with(., 'data:'))]"):
        yield "loads something from another host"
