"""The commands, `load` and `export`."""

import json
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from billing.bank.debits.requests import trial_result
from billing.bank.models import BankSettings, DebitRequest, Mandate, Payer, RefundFile, Transfer
from common.models import AuditEntry
from formats.zengin import read_batches
from tests import factories
from tests.billing.bank.helpers import (
    approved_refund,
    bank_settings,
    billed,
    billed_by_debit,
    mandate,
    receive,
    unpaid,
)
from tests.formats.zengin.samples import Line, notices, overwritten

pytestmark = pytest.mark.django_db

ON = "--on", "2026-10-20"


def run(*arguments):
    output = StringIO()
    call_command(*map(str, arguments), stdout=output, stderr=output)
    return output.getvalue()


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "file.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode("cp932"))
        output = StringIO()
        try:
            call_command("load", path, *ON, stdout=output, stderr=output)
        except CommandError as error:
            return f"refused: {output.getvalue()} {error}"
        return output.getvalue()

    return load


def export(what):
    return json.loads(run("export", what, "--format", "json"))


def test_a_debit_run_from_request_to_result(load, tmp_path):
    bank_settings()
    invoice, lacking = billed_by_debit(), billed(payment="debit")
    path = tmp_path / "request.txt"
    assert "1 debits" in run("debit", "2026-10-27", *ON, "--dry-run")
    assert not DebitRequest.objects.exists()

    said = run("debit", "2026-10-27", *ON, "--output", path)
    request = DebitRequest.objects.get()
    assert f"{lacking.contract}, {lacking.number}" in said
    assert f"--again {request.pk}" in run("debit", "2026-10-27", *ON)
    run("debit", "--again", request.pk, "--output", tmp_path / "again.txt")
    assert (tmp_path / "again.txt").read_bytes() == path.read_bytes()

    assert "not its result" in load(path.read_bytes())
    result = trial_result(request, {})
    assert "Collected" in load(result)
    assert "Nothing has changed" in load(result.replace(b"\r\n", b"\n"))
    assert unpaid(invoice) == 0
    assert [(d["invoice"], d["result"]) for d in export("debits")] == [
        (invoice.number, "collected")
    ]


def test_a_file_that_cannot_be_written_leaves_no_request(tmp_path):
    bank_settings()
    billed_by_debit()
    (taken := tmp_path / "taken.txt").write_text("another file")
    for path in (taken, tmp_path / "no" / "folder.txt"):
        with pytest.raises(CommandError, match=path.name):
            run("debit", "2026-10-27", *ON, "--output", path)
    assert (DebitRequest.objects.count(), taken.read_text()) == (0, "another file")


def test_refunds_are_written_and_confirmed(load, tmp_path):
    bank_settings()
    refund = approved_refund(700)
    mandate(refund.customer)
    run("refunds", "2026-10-23", *ON, "--output", path := tmp_path / "refunds.txt")
    assert read_batches(path.read_bytes())[0].orders[0].amount == 700
    assert "type 21" in load(path.read_bytes())
    run("refunds", "--paid", refund.orders.get().file_id, "--on", "2026-10-23")
    refund.refresh_from_db()
    assert refund.state == "paid"


def test_a_statement_with_wrong_totals_changes_nothing_and_says_where(load):
    content = notices(Line("ﾐﾎﾝ", 5000))
    said = load(overwritten(content, 2, 29, "1"))
    assert said.startswith("refused")
    assert "row 3, column 振込合計金額: The file says 5,000, but its records come to 5,001" in said
    assert not Transfer.objects.exists()
    load(content)
    assert Transfer.objects.count() == 1


def test_the_bank_settings_load_from_a_table(load):
    load(
        "委託者コード,委託者名,銀行コード,支店コード,口座番号,振込手数料の許容額\n12,ミホン,1,1,345,880円"
    )
    settings = BankSettings.load()
    assert (settings.account(), settings.fee_tolerance) == (("0001", "001", "1", "0000345"), 880)


def test_mandates_load_as_excel_saves_them_and_export_masked(load):
    contract = factories.contract(customer=factories.customer(code="A1"))
    factories.customer(code="A2")
    header = "お客さま番号,契約番号,口座名義,銀行コード,支店コード,預金種目,口座番号,"
    header += "記号,ゆうちょ番号,新規コード\n"
    rows = (
        f",{contract},みほん しょう,5,1,当座,９８７６５４,,,継続\nA2,,ミホン,,,,,14030,12345671,\n"
    )
    load(header + rows)
    first, second = Mandate.objects.order_by("pk")
    assert (first.holder, first.account()) == ("ﾐﾎﾝ ｼﾖｳ", ("0005", "001", "2", "0987654"))
    assert (first.new_code, second.new_code, second.bank_code) == ("0", "1", "9900")

    said = load(f"contract,holder,bank,branch,account_number\n{contract},ミホン,1,1,1122334\n")
    first.refresh_from_db()
    assert (first.new_code, first.account()) == ("2", ("0001", "001", "1", "1122334"))
    shown = said + str(export("mandates")) + str(list(AuditEntry.objects.values("changes")))
    assert "****334" in shown
    assert not any(number in shown for number in ("1122334", "987654", "12345671"))


def test_all_the_faults_of_a_mandates_file_come_at_once(load):
    for code in "ABC":
        factories.customer(code=code)
    rows = ["A,ミホン,1,1,1", "B,見本,1,1,2", "C,ミホン,2,1,3", "D,ミホン,1,1,4"]
    said = load("\n".join(["customer,holder,bank,branch,account_number", *rows]))
    assert all(text in said for text in ("row 3, column holder", "row 4, column bank", "row 5"))
    assert not Mandate.objects.exists()


def test_known_payers_load_and_a_code_has_one_owner(load):
    factories.customer(code="A"), factories.customer(code="B")
    load("customer,payer_name,payer_code\nA,みほん,\nA,,00123\n")
    assert set(Payer.objects.values_list("name", "code")) == {("ﾐﾎﾝ", ""), ("", "123")}
    assert "in use" in load("customer,payer_code\nB,123\n")


def test_the_queue_is_exported_with_its_suggestions():
    invoice = billed("ミホン")
    receive(Line("ﾐﾎﾝ", 10))
    [row] = export("unmatched")
    assert (row["amount"], row["doubt"], row["suggestions"]) == (
        10,
        "amount",
        invoice.customer.code,
    )


@pytest.mark.parametrize("command", ["debit", "refunds"])
def test_no_file_for_the_bank_outlives_a_request_that_was_undone(command, tmp_path):
    class Interrupted(StringIO):
        def write(self, text):
            raise KeyboardInterrupt

    bank_settings()
    billed_by_debit()
    mandate(approved_refund(700).customer)
    path = tmp_path / "for-the-bank.txt"
    with pytest.raises(KeyboardInterrupt):
        call_command(command, "2026-10-27", *ON, "--output", path, stdout=Interrupted())
    assert path.exists() == (DebitRequest.objects.exists() or RefundFile.objects.exists())
