"""A retailer with a record of most kinds, in which every name that a person types is hostile."""

from dataclasses import dataclass

from django.apps import apps
from django.contrib.auth.models import User
from django.contrib.contenttypes.models import ContentType
from django.urls import reverse
from django.utils import timezone
from django_otp.plugins.otp_totp.models import TOTPDevice

from billing.access.operations import create_staff
from billing.access.roles import Role
from billing.collections import agencies, measures, pauses
from billing.collections.models import Agency
from billing.documents.models import Document
from billing.documents.post import make_post
from billing.imports.operations import load_file
from billing.lifecycle.changing import propose_name_change
from billing.lifecycle.operations import carry_out
from billing.models import Invoice
from billing.portal import invitations, resets
from billing.portal.logins import create_login
from billing.receivables import paper
from billing.receivables.deposits.history import record_deposit
from billing.receivables.payments import NewPayment, record_payments
from billing.receivables.refunds import refund_credit
from billing.receivables.write_offs import write_off
from billing.staff.models import Note
from contracts.models import Contract, Plan
from tests import factories as f
from tests.billing.bank import helpers as bank
from tests.billing.collections import arrears
from tests.billing.lifecycle.helpers import application
from tests.billing.portal.customers import mailed_link
from tests.formats.zengin.samples import Line

HOSTILE = "=1+1<probe>\" probe=' probe=\r\nBcc: probe@example.com {{ 7|add:7 }}"
ON = f.day("2026-11-24")


@dataclass
class World:
    users: dict[str, User]  # by visitor
    bill: Invoice  # the owner's, paid
    letter: Document  # the owner's
    code: str
    reset: list[str]

    def address(self, route):
        """With the owner's records, or the first of the route's model; 0 if there is none."""
        if route.name == "admin:catch_all":
            return "/staff/no-such-page/"
        if route.name.endswith("_shortcut"):
            return reverse(route.name.replace("_shortcut", "_changelist")) + "1/"
        names = route.pattern.pattern.regex.groupindex
        given = {name: self._argument(route, name) for name in names}
        return reverse(route.name, kwargs=given) + _QUERIES.get(route.name, "")

    def _argument(self, route, name):
        special = {
            ("portal:document", "pk"): self.letter.pk,
            ("portal:new_password", "pk"): self.reset[0],
            ("portal:new_password", "token"): self.reset[1],
            ("portal:order", "kind"): "invoice",
            ("admin:documents_document_pdf", "pk"): self.letter.pk,
        }
        usual = {
            "pk": self.bill.contract_id,
            "object_id": self.bill.contract_id,
            "number": self.bill.number,
            "month": self.bill.month,
            "day": self.bill.last_day,
            "code": self.code,
            "app_label": "contracts",
            "content_type_id": ContentType.objects.get_for_model(Contract).pk,
        }
        if (route.name, name) in special:
            return special[route.name, name]
        model = route.model or (route.name in _RECORDS and apps.get_model(_RECORDS[route.name]))
        if model and name in ("pk", "object_id"):
            return _first(model)
        assert name in usual, f"Give {route.name} its {name} in tests/security/world.py"
        return usual[name]


# Whose `pk` a page takes, where it does not say so itself and it is not a contract's.
_RECORDS = {
    "admin:bank_debit_file": "bank.debitrequest",
    "admin:bank_refund_download": "bank.refundfile",
    "admin:contracts_terms_file": "contracts.termsversion",
    "admin:documents_post_pdf": "documents.postbatch",
    "admin:imports_faults": "imports.import",
    "admin:imports_original": "imports.import",
    "admin:metering_readings": "contracts.supplypoint",
    "admin:receivables_statement": "contracts.customer",
    "admin:receivables_statement_pdf": "contracts.customer",
    "admin:staff_timeline": "contracts.customer",
}
_QUERIES = {
    "admin:autocomplete": "?app_label=contracts&model_name=contract&field_name=customer",
    "admin:search": "?s=probe",
    "admin:staff_search": "?q=probe",
    "portal:certificate": "?first_day=2026-01-01&last_day=2026-12-31",
}


def build(folder):
    colleague = create_staff("colleague", "clerk", last_name=HOSTILE)
    TOTPDevice.objects.create(user=colleague)
    issuer = f.issuer()
    issuer.name = issuer.address = issuer.transfer_account = HOSTILE
    issuer.save()
    f.plan(), f.plan(f.HV)
    Plan.objects.update(name=HOSTILE)

    owner = _customer()
    bill = f.bill(f.contract(customer=owner, payment="debit"))
    in_arrears = f.bill(f.contract(f.HV, customer=owner), "2026-09")
    other = f.bill(f.contract(customer=_customer()), "2026-09")
    _move_money(bill, other)
    arrears.run(arrears.REMINDED, arrears.NOTIFIED)
    notice = in_arrears.contract.notices.standing().get()
    _chase(notice, other)
    _leave_work_waiting(bill, folder)
    make_post(ON)

    users = {role: create_staff(role.replace(" ", "-"), role) for role in Role.values}
    users |= {"owner": create_login(owner), "other customer": create_login(other.customer)}
    invitations.invite([invited := _customer()], timezone.localdate())
    create_login(forgetful := _customer())
    resets.request_reset(forgetful.code, ON)
    code, reset = mailed_link(invited).split("/")[-2], mailed_link(forgetful).split("/")[-3:-1]
    return World(users, bill, notice.document, code, reset)


def _customer():
    return f.customer(name=HOSTILE, kana=HOSTILE, address=HOSTILE)


def _first(model):
    return model._default_manager.order_by("pk").values_list("pk", flat=True).first() or 0


def _move_money(bill, other):
    bank.mandate(bill.customer)
    bank.answer(bank.request())
    paper.order_paper(bill, "receipt", ON)
    record_deposit(bill.customer.contracts.last(), 10_000, f.day("2026-01-05"))
    write_off(other.receivable, HOSTILE, ON, amount=1)
    record_payments([NewPayment(HOSTILE, (overpaid := _customer()).pk, ON, 500)])
    refund_credit(overpaid, ON, reason=HOSTILE)


def _leave_work_waiting(bill, folder):
    Note.objects.create(customer=bill.customer, text=HOSTILE, pinned=True)
    f.event(bill.contract, "resize", "2026-10-01", value=40, note=HOSTILE)
    f.rebill(ON, dry_run=True)
    f.close("2026-11", ON)  # which holds every bill, for want of readings
    application(name=HOSTILE, address=HOSTILE)
    bank.receive(Line("<probe>", 777))
    faulty = folder / "<probe>.csv"
    faulty.write_text("reference,customer,date,amount\n<probe>,<probe>,<probe>,<probe>\n")
    load_file(faulty, ON)


def _chase(notice, other):
    measures.approve(notice, ON)
    agencies.hand_over(other.customer, Agency.objects.create(name=HOSTILE), ON)
    pauses.pause(notice.customer, "dispute", ON, note=HOSTILE)
    carry_out(propose_name_change(other.contract, _customer(), HOSTILE, on=ON))
