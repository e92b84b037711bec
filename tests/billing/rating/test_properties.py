from decimal import Decimal as D
from fractions import Fraction

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from billing.rating import rate
from billing.rating.exact import apportion
from formats.months import DAY
from tests.billing.rating.cases import (
    CHUBU,
    HV,
    LV,
    TIERS,
    amounts,
    case,
    event,
    flat,
    prices,
    quantities,
)
from tests.factories import day

terms = st.sampled_from([LV, HV, CHUBU])
days = st.integers(1, 29).map(lambda n: day("2026-09-10") + n * DAY)
sen = st.integers(1, 300_000).map(lambda n: str(D(n) / 100))
signed = st.integers(-1500, 1500).map(lambda n: D(n) / 100)


def random_load(seed):
    wh = flat(0)
    wh.values[400:450] = np.random.default_rng(seed).integers(0, 400_000, (50, 48))
    return wh


@given(terms, st.sets(days, max_size=6), sen)
def test_parts_add_up_to_the_month(terms, cuts, base):
    starts = ["2020-01-01", *sorted(cuts)]
    lists = [prices(terms, {"base": base, "energy": n}, start) for n, start in enumerate(starts)]
    bill = rate(case(terms, lists=lists))
    parts = [Fraction(line.exact) for line in bill.lines if line.code == "base"]
    assert (len(parts), sum(parts)) == (len(starts), Fraction(D(base) * bill.size))


@given(terms, days, days, sen, signed, st.integers(60, 100), st.integers(0, 2**16))
def test_lines_add_up_to_the_total(terms, start, resized, base, fuel, power_factor, seed):
    made = case(
        terms,
        start=start,
        plan=TIERS | {"base": base, "fixed": "-55"},
        wh=random_load(seed),
        usage={"power_factor": power_factor},
        rates={"fuel": fuel, "subsidy": "-3.5", "surcharge": "4.18"},
        exemption_percent=D(40),
        paper_receipt=True,
        events=[
            event("resize", str(resized), value=50),
            event("outage", "2026-10-09 01:00", "2026-10-09 05:00"),
        ],
    )
    bill = rate(made)
    assert sum(D(line.stored()["amount"]) for line in bill.lines) == bill.total
    assert sum(quantities(bill, "energy")) == bill.kwh
    assert abs(sum(amounts(bill, "rounding"))) < 3
    assert all(line.working and line.clause for line in bill.lines)


@given(st.integers(0, 2**16))
def test_every_slot_is_in_exactly_one_band(seed):
    wh = random_load(seed)
    wh.values[:] -= wh.values % 1000
    metered = int(wh.between(day("2026-09-10"), day("2026-10-10")).sum())
    assert rate(case(CHUBU, wh=wh, days_off="09-30")).kwh * 1000 == metered


@given(st.integers(0, 10**7), st.lists(st.integers(1, 31), min_size=1, max_size=8))
def test_shares_keep_their_total(total, weights):
    shares = apportion(total, weights)
    assert sum(shares) == total
    for share, weight in zip(shares, weights, strict=True):
        assert abs(share - Fraction(total * weight, sum(weights))) <= 1
