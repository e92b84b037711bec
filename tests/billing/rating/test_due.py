import pytest

from billing.rating.due import due_date, obligation_date
from tests.billing.rating.cases import CHUBU, HV, LV, case, event
from tests.factories import day


def due(issued, terms=LV, **fields):
    made = case(terms, **fields)
    obligation = obligation_date(made, day(issued))
    return str(due_date(made.terms.payment, made.contract, obligation, day(issued)))


@pytest.mark.parametrize(
    ("issued", "fields", "expected"),
    [
        ("2026-10-17", {}, "2026-10-27"),  # ten days' notice
        ("2026-10-18", {}, "2026-11-27"),
        ("2026-11-30", {}, "2026-12-28"),  # the 27th is a Sunday
        ("2026-11-30", {"due_day": 31}, "2027-01-04"),  # banks close over the new year
        ("2026-11-05", {"due_day": 31}, "2026-11-30"),
        ("2026-10-31", {"payment": "card"}, "2026-11-24"),
        ("2026-10-31", {"payment": "card", "terms": CHUBU}, "2026-11-27"),
    ],
)
def test_a_notified_due_date(issued, fields, expected):
    assert due(issued, **fields) == expected


@pytest.mark.parametrize(
    ("issued", "fields", "expected"),
    [
        ("2026-10-08", {"reading_day": 5, "due_day": 25}, "2026-10-26"),
        ("2026-10-08", {"reading_day": 5, "due_day": 27}, "2026-10-27"),
        ("2026-10-08", {"reading_day": 6, "due_day": 25}, "2026-11-16"),
        ("2026-10-08", {"reading_day": 6, "due_day": 27}, "2026-11-27"),
        ("2026-10-27", {"reading_day": 5, "due_day": 27}, "2026-11-27"),  # never on or before issue
        ("2026-10-08", {"end": "2026-10-03"}, "2026-10-27"),  # a final bill goes by its end
        ("2026-11-09", {"usage": {"agreed_on": day("2026-11-06")}}, "2026-12-28"),
    ],
)
def test_a_due_date_that_follows_the_reading_date(issued, fields, expected):
    assert due(issued, HV, **fields) == expected


def test_insolvency_leaves_seven_days_until_it_is_resolved():
    assert due("2026-10-13", HV, events=[event("insolvency", "2026-09-01")]) == "2026-10-19"
    resolved = [event("insolvency", "2026-09-01", "2026-10-01")]
    assert due("2026-10-13", HV, events=resolved) == "2026-11-27"
