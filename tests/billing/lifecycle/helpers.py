from billing.lifecycle.models import Application
from tests import factories as make
from tests.factories import LV, day

ON = day("2026-10-15")


def facts(proposal):
    return {fact.label: fact.value for fact in proposal.facts}


def objections(proposal):
    return " ".join(map(str, proposal.objections))


def lines(invoice, code):
    return [line for line in invoice.lines if line["code"] == code]


def application(terms=LV, **fields):
    make.issuer()
    values = {
        "received_on": ON,
        "name": "見本 花子",
        "address": "見本市見本町9-9",
        "email": "hanako@example.com",
        "supply_point": "0290000000000000000001",
        "reading_day": 10,
        "plan": make.plan(terms),
        "unit": "A" if terms == LV else "kW",
        "size": 30 if terms == LV else 600,
        "payment": "transfer",
    }
    made = Application(**values | fields)
    made.full_clean()
    made.save()
    return made
