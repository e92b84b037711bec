import pytest
from django.core.management import CommandError, call_command

from billing.imports.models import Import
from billing.receivables.cards import holds_card_number
from billing.receivables.models import Payment, Receivable
from billing.receivables.opening import cancel_opening_debt
from billing.receivables.queries import balance
from billing.receivables.verification import faults
from tests import factories as f
from tests.billing.receivables.books import interest, invoice, pay, unpaid
from tests.factories import day

pytestmark = pytest.mark.django_db
OPENING = "contract,month,balance,due,interest_base"


@pytest.fixture
def contract():
    return f.contract(f.HV, code="K1", customer=f.customer(code="0071"))


@pytest.fixture
def load(tmp_path, capsys):
    """Returns all that the command said, if it refused the file."""

    def run(*lines, encoding="utf-8"):
        path = tmp_path / "file.csv"
        path.write_text("\n".join(lines), encoding)
        try:
            call_command("load", path)
        except CommandError as error:
            return "".join([*capsys.readouterr(), str(error)])
        return None

    return run


def test_payments_as_an_office_saves_them_load_once(contract, load):
    september, october = invoice(contract, 1000, "2026-09"), invoice(contract, 2000)
    rows = [
        "入金番号,お客様番号,入金日,入金額,請求書番号,支払方法",
        f'A-1,71,R8.10.20,"２,０００円",{october.number},カード',
    ]
    assert load(*rows, encoding="cp932") is None
    assert load(*rows, "A-2,0071,2026/9/1,300,,") is None
    assert unpaid(september, october) == [700, 0]
    assert Payment.objects.get(reference="A-1").method == "card"


def test_all_faults_are_named_and_nothing_is_loaded(contract, load):
    taken = pay(contract, 5, "2026-10-01").reference
    said = load(
        "reference,customer,date,amount,invoice",
        "A,0071,2026-10-20,100,",
        "B,9999,2026-10-20,100,",
        "C,0071,2026-10-20,-100,",
        "D,0071,2026-10-20,100,202610-99",
        f"{taken},0071,2026-10-20,100,",
    )
    for cause in ("no customer", "1 yen or more", "no invoice", "another payment"):
        assert cause in said
    assert Payment.objects.count() == 1


def test_a_card_number_in_any_column_is_neither_echoed_nor_kept(contract, load, settings):
    said = load("reference,customer,date,amount,memo", "A,0071,2026-10-20,100,4111 1111 1111 1111")
    assert "looks like a card number" in said
    assert "1111" not in said + str(list(Import.objects.values()))
    assert not [path for path in settings.MEDIA_ROOT.rglob("*") if path.is_file()]
    assert not Payment.objects.exists()


@pytest.mark.parametrize(
    ("text", "is_one"),
    [
        ("4111111111111111", True),
        ("VISA 4111-1111-1111-1111 12 28", True),
        ("３５３０１１１３３３３０００００", True),
        ("3782 822463 10005", True),
        ("4111111111111112", False),
        ("************1111", False),
        ("202610-00000001", False),
        ("2026102700000018", False),
        ("03-4111-1111-1111-1111-0000", False),
    ],
)
def test_what_looks_like_a_card_number(text, is_one):
    assert holds_card_number(text) is is_one


def test_opening_debts_are_the_oldest_and_are_never_doubled(contract, load):
    october = invoice(contract, 1000)
    rows = [OPENING, "K1,2026-08,401500,2026-08-27,365000", "K1,2026-07,-1500,,"]
    assert load(*rows) is None
    assert load(*rows, "K1,2026-06,0,,") is None
    assert balance(contract.customer_id) == 401_000
    assert "other figures" in load(OPENING, "K1,2026-08,5,2026-08-27,")
    assert "billed here" in load(OPENING, "K1,2026-10,5,2026-10-27,")
    assert "needs its due date" in load(OPENING, "K1,2026-05,5,,")
    pay(contract, 400_000, "2026-09-06")
    assert (unpaid(october), interest(), faults()) == ([1000], [996], [])


def test_a_mistaken_opening_debt_is_cancelled_with_its_interest_and_loaded_afresh(contract, load):
    load(OPENING, "K1,2026-08,401500,2026-08-27,365000")
    pay(contract, 401_500, "2026-09-06")
    cancel_opening_debt(Receivable.objects.get(), "桁の誤り", day("2026-10-01"))
    assert load(OPENING, "K1,2026-08,40150,2026-08-27,") is None
    assert (balance(contract.customer_id), interest(), faults()) == (-361_350, [], [])


def test_a_declined_card_is_not_a_payment(contract, load):
    header, paid = "reference,customer,date,amount,ステータス", "P1,0071,2026-10-27,100,売上確定"
    assert "did not go through" in load(header, paid, "P2,0071,2026-10-27,100,決済失敗")
    assert load(header, paid) is None
    assert Payment.objects.get().reference == "P1"
