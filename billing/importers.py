"""The events file. It is here because its deposits are the ledger's business."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.receivables.deposits.history import record_deposit, record_deposit_return
from common.bulk import chunks
from common.importing import NEW, UNCHANGED, Column, Records, Row, TableImporter, by_code
from contracts.catalog import TermsCatalog
from contracts.changes import note_changes
from contracts.importers.columns import CONTRACT, PLAN, Plans, one_of, optional
from contracts.locks import lock_customers
from contracts.models import Contract, Event
from formats import dates, values
from formats.faults import BadValue

DEPOSIT, DEPOSIT_RETURN = "deposit", "deposit_return"

_event = one_of(
    Event.Kind,
    {DEPOSIT: ["保証金", "保証金預り"], DEPOSIT_RETURN: ["保証金返還", "保証金の返還"]},
    resize=["容量変更", "契約変更", "契約容量変更"],
    suspension=["供給停止", "停止"],
    outage=["停電"],
    planned_outage=["計画停電", "作業停電"],
    restriction=["使用制限", "制限"],
    backup=["自家発補給"],
)


def _moment(cell: str) -> datetime:
    return dates.moment(cell).replace(tzinfo=timezone.get_default_timezone())


class EventsImporter(TableImporter):
    kind, title, order = "events", gettext_lazy("contract events"), 90
    permission = "contracts.change_event"
    columns = [
        CONTRACT,
        Column("event", "事由", _event, aliases=["イベント", "種別", "異動"], example="resize"),
        Column("start", "開始", _moment, aliases=["開始日", "開始日時"], example="2026-10-20"),
        Column("end", "終了", _moment, required=False, aliases=["終了日", "終了日時"]),
        Column("value", "値", required=False, aliases=["数値"], example="40"),
        replace(optional(PLAN), japanese="変更後のプラン"),
        Column("expected_kwh", "通常の使用量", values.number, required=False),
        Column("used_kwh", "制限中の使用量", values.number, required=False),
        Column("customer_at_fault", "お客さまの責", values.flag, required=False),
        Column("note", "備考", required=False, aliases=["メモ"]),
    ]
    key = ["start", "contract", "event"]
    column_of = {"kind": "event", "noticed_at": "value"}

    def load_rows(self, rows: Iterator[Row]) -> None:
        self._catalog, self._plans = TermsCatalog(), Plans()
        records = Records(Event, self.report, note_changes)
        deposits = []
        for chunk in chunks(rows, 2000):
            codes = (row["contract"] for row in chunk)
            contracts = by_code(Contract.objects.select_related("plan"), codes)
            events = Event.objects.filter(contract__in=contracts.values())
            stored = {
                (e.contract_id, e.kind, e.start): e for e in events.select_related("contract")
            }
            for row in chunk:
                if not (contract := contracts.get(row["contract"])):
                    self.fault(row, "contract", _("There is no such contract."))
                elif row["event"] in (DEPOSIT, DEPOSIT_RETURN):
                    deposits.append((row, contract))
                else:
                    old = stored.get((contract.pk, row["event"], row["start"]))
                    with self.checking(row, "value"):
                        event = records.draft(old, self._values(row, contract))
                        event.check_against(self._catalog)
                        records.keep(old, event)
            records.save()
        self._record_deposits(deposits)

    def _values(self, row: Row, contract: Contract) -> dict[str, Any]:
        given: dict[str, Any] = row | {"contract": contract}
        kind = given["kind"] = given.pop("event")
        if "value" in given:
            value = given.pop("value")
            if kind == Event.Kind.BACKUP:
                given["noticed_at"] = value and _moment(value)
            elif kind == Event.Kind.PLAN_CHANGE:
                given["plan"] = given.get("plan") or (value and values.code(value))
            else:
                parse = values.percent if kind == Event.Kind.EXEMPTION else values.number
                given["value"] = value and parse(value)
        if given.get("plan"):
            try:
                given["plan"] = self._plans.named(given["plan"])
            except BadValue as error:
                raise ValidationError(
                    {"plan" if row.get("plan") else "value": str(error)}
                ) from None
        return given

    def _record_deposits(self, deposits: list[tuple[Row, Contract]]) -> None:
        lock_customers(contract.customer_id for _row, contract in deposits)
        for row, contract in sorted(deposits, key=lambda d: (d[0]["start"], d[0]["event"])):
            day = row["start"].date()
            with self.checking(row, "value" if row["event"] == DEPOSIT else "start"):
                if row["event"] == DEPOSIT_RETURN:
                    if row.get("value"):
                        cause = _("This event has no value. Leave it empty.")
                        raise ValidationError({"value": cause})
                    is_new = record_deposit_return(contract, day)
                elif (yen := values.integer(row.get("value") or "0")) > 0:
                    is_new = record_deposit(contract, yen, day)
                else:
                    raise BadValue(_("A deposit needs its amount in yen."))
                self.report.count(NEW if is_new else UNCHANGED)


IMPORTERS = [EventsImporter]
