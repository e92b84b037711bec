import ast
from pathlib import Path

import pytest
from django.utils import translation

from billing.access import trail
from billing.access.operations import create_staff
from billing.access.roles import OWN_PACKAGES
from common import audit
from common.models import AuditEntry
from contracts.models import TermsVersion
from tests import factories as f
from tests.staff import text

pytestmark = pytest.mark.django_db

LIST = "/staff/common/auditentry/"


@pytest.fixture
def viewer(client):
    client.force_login(create_staff("aoki", "viewer"))
    return client


def test_a_change_reads_in_words_in_both_languages(viewer):
    contract, plan = f.contract(), f.plan(code="night-owl")
    contract.payment, contract.paper_invoice, contract.plan = "debit", True, plan
    with audit.acting_as("sato"):
        contract.save()
    page = f"{LIST}{AuditEntry.objects.latest('pk').pk}/change/"
    english = text(viewer.get(page))
    assert "Payment method Bank transfer Direct debit Paper invoice No Yes" in english
    assert f"Plan {f.plan()} {plan}" in english
    assert "Payment method: Bank transfer → Direct debit" in text(viewer.get(LIST))
    viewer.cookies["django_language"] = "ja"
    japanese = text(viewer.get(page))
    assert "銀行振込 口座振替" in japanese
    assert not any(raw in japanese for raw in ("paper_invoice", "Changed", "{", "True"))


def test_of_a_terms_file_only_the_changed_lines_are_shown():
    version = TermsVersion.objects.first()
    version.source += "# checked\n"
    version.save()
    ((change,),) = trail.changes([AuditEntry.objects.latest("pk")])
    assert (change.before, change.after) == ("", "# checked")


def test_filters(viewer):
    with audit.acting_as("sato"):
        customer = f.customer()
        audit.record("Cancelled a run", f.issuer())

    def found(query):
        return [
            (e.action, e.model) for e in viewer.get(f"{LIST}?{query}").context["cl"].result_list
        ]

    assert found("kind=sign-ins") == [("Signed in", "auth.user")]
    assert found("kind=operations&q=sato") == [("Cancelled a run", "contracts.issuer")]
    assert found(f"model=contracts.customer&object_id={customer.pk}") == [
        ("Created", "contracts.customer")
    ]
    assert found("model=sessions.session") == []


def test_the_list_has_no_query_per_row(viewer, django_assert_max_num_queries):
    for _ in range(15):
        f.event(f.contract(), "resize", "2026-01-10", value=40)
    with django_assert_max_num_queries(12):
        assert len(viewer.get(LIST).context["cl"].result_list) >= 30


def test_every_detail_that_an_operation_notes_has_a_japanese_label():
    root = Path(__file__).parents[3]
    names = {
        keyword.arg
        for package in OWN_PACKAGES
        for path in (root / package).rglob("*.py")
        if "audit.record(" in (source := path.read_text())
        for call in ast.walk(ast.parse(source))
        if isinstance(call, ast.Call) and ast.unparse(call.func) == "audit.record"
        for keyword in call.keywords
        if keyword.arg
    }
    assert "reason" in names
    with translation.override("ja"):
        unlabelled = {name for name in names if trail.label_for(name).isascii()}
    assert not unlabelled, "Add these to billing/access/details.py"
