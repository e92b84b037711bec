"""The things that are measured. Each returns figures, and asserts that its work was really done."""

import io
import resource
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from django.conf import settings
from django.core.management import call_command
from django.db import connection

from benchmarks import book, files
from billing.bank.debits.requests import cancel_request, request_debits, request_file
from billing.bank.models import BankSettings, Mandate
from billing.close.cases import contracts_to_rate, prepare
from billing.close.tariffs import Tariffs
from billing.collections.models import Notice
from billing.documents.files import invoice_pdf
from billing.models import Invoice
from billing.rating import rate
from billing.receivables.models import Receivable
from billing.receivables.payments import NewPayment, record_payments
from common.bulk import chunks
from contracts.models import Contract, Customer, Rate
from formats.months import DAY, iso_month
from metering.models import DayReading

Figures = dict[str, float]


@contextmanager
def _timed(figures: Figures, name: str = "seconds") -> Iterator[None]:
    started = time.perf_counter()
    yield
    figures[name] = time.perf_counter() - started


def _command(*words: object) -> None:
    call_command(*map(str, words), stdout=io.StringIO())


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def _closing_day(month: int) -> date:
    return book.month(month).replace(day=21)


def build(size: int) -> Figures:
    _command("migrate")
    book.build(size)
    return {}


def readings(month: int) -> Figures:
    book.add_readings(book.month(month))
    return {}


def pysam() -> Figures:
    from benchmarks.pysam import bills_a_second

    return {"a_second": bills_a_second()}


def rating() -> Figures:
    """From inputs in memory to finished lines with their workings."""
    ids = list(Contract.objects.order_by("pk").values_list("pk", flat=True)[:10_000])
    cases = [p.case for p in prepare(list(contracts_to_rate(ids)), book.month(1), Tariffs())]
    figures: Figures = {}
    with _timed(figures):
        assert all([line.stored() for line in rate(case).lines] for case in cases)
    return {"a_second": len(cases) / figures["seconds"]}


def close(month: int) -> Figures:
    figures: Figures = {}
    with _timed(figures):
        _command("close", iso_month(book.month(month)), "--on", _closing_day(month))
    bills = Invoice.objects.live_bills().filter(month=book.month(month)).count()
    assert bills == Contract.objects.count()
    return figures | {"a_second": bills / figures["seconds"]}


def pay(month: int, leaving: int = 0) -> Figures:
    """Everyone pays what is owed, but for `leaving` of them."""
    debts = Receivable.objects.filter(unpaid__gt=0).order_by("pk")[leaving:]
    for chunk in chunks(list(debts.values_list("pk", "customer", "unpaid")), 10_000):
        on = _closing_day(month)
        record_payments([NewPayment(f"P{pk}", customer, on, yen) for pk, customer, yen in chunk])
    book.analyze()
    return {}


def debit() -> Figures:
    account = {"bank_code": "0001", "branch_code": "001", "holder": "ﾐﾎﾝ"}
    BankSettings(**account, account_number="1234567", consignor_code="1").save()
    for ids in chunks(list(Customer.objects.values_list("pk", flat=True)), 5000):
        Mandate.objects.bulk_create(
            Mandate(**account, customer_id=n, account_number=f"{n:07}") for n in ids
        )
    book.analyze()
    figures: Figures = {}
    with _timed(figures):
        request, _ = request_debits(Receivable.objects.latest("due").due, _closing_day(1))
        assert request
        assert len(request_file(request)) > Contract.objects.count() * 120
    cancel_request(request, "benchmark")
    return figures


def daily(overdue: int) -> Figures:
    due, figures = Receivable.objects.latest("due").due, Figures()
    with _timed(figures, "reminders"):
        _command("daily", "--on", due + 5 * DAY)
    with _timed(figures, "notices"):
        _command("daily", "--on", due + 21 * DAY)
    assert Notice.objects.count() == 2 * overdue
    book.analyze()
    return figures


def rebill() -> Figures:
    """A subsidy is announced late, which changes every low-voltage bill."""
    Rate.objects.create(terms="lv-tohoku-2026", month=book.month(1), item="subsidy", price=-1)
    figures: Figures = {}
    with _timed(figures):
        _command("rebill", "--on", _closing_day(2))
    return figures | {"bills": Invoice.objects.filter(kind="credit_note").count()}


def verify() -> Figures:
    figures: Figures = {}
    with _timed(figures):
        _command("verify")
    return figures


def write_file(kind: str, month: int, points: int) -> Figures:
    write = files.write_csv if kind == "csv" else files.write_grid_zip
    return {"values": write(_meter_file(), book.month(month), points)}


def load_file(values: int) -> Figures:
    before, figures = DayReading.objects.count(), Figures()
    with _timed(figures):
        _command("load", _meter_file())
    assert (DayReading.objects.count() - before) * 48 == values
    return {"a_second": values / figures["seconds"]}


def _meter_file() -> Path:
    return Path(settings.DATA_DIR) / "meter-data"


def sizes() -> Figures:
    """Bytes on disk, indexes included: for a reading, and for all else that a bill leaves."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT relname, pg_total_relation_size(relid) FROM pg_stat_user_tables")
        by_table = dict(cursor.fetchall())
    of_bills = sum(
        n for table, n in by_table.items() if table.startswith(("billing_", "receivables_"))
    )
    return {
        "reading": by_table[DayReading._meta.db_table] / DayReading.objects.count() / 48,
        "bill": of_bills / Invoice.objects.count(),
    }


def pdfs(count: int) -> Figures:
    """Rendered and stored, one after another in one process."""
    serials = list(Invoice.objects.order_by("-pk").values_list("pk", flat=True)[:count])
    figures, lengths = Figures(), []
    with _timed(figures):
        for serial in serials:
            lengths.append(len(invoice_pdf(Invoice.objects.get(pk=serial))))
            if len(lengths) == count // 10:
                figures["early_megabytes"] = peak_megabytes()
    kilobytes = {"mean_kb": sum(lengths) / count / 1000, "largest_kb": max(lengths) / 1000}
    return figures | kilobytes | {"a_second": count / figures["seconds"]}
