"""The book: a row is a contract, with its customer and its place of use."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common.bulk import chunks, collector_paused
from common.importing import Records, Row, TableImporter, by_code
from contracts.catalog import TermsCatalog
from contracts.changes import note_changes
from contracts.importers.columns import Plans
from contracts.importers.contract_columns import COLUMNS
from contracts.models import Contract, Customer, SupplyPoint
from formats.identifiers import looks_like_company, search_form
from formats.values import folded

_ROWS_A_CHUNK = 2000
_CUSTOMER_FIELDS = ("name", "kana", "email", "phone", "postal_code")
_OWN_FIELDS = {f.name for f in Contract._meta.concrete_fields if not f.is_relation}


class Tenancy(NamedTuple):
    start: date
    until: date

    @classmethod
    def of(cls, start: date, until: date | None) -> "Tenancy":
        return cls(start, until or date.max)

    def overlaps(self, other: "Tenancy") -> bool:
        return max(self.start, other.start) < min(self.until, other.until)


class ContractsImporter(TableImporter):
    kind, title, order = "contracts", gettext_lazy("contracts"), 40
    permission = "contracts.change_contract"
    columns = COLUMNS
    key = ["contract"]
    column_of = {"code": "contract", "kind": "customer_kind"}

    def load_rows(self, rows: Iterator[Row]) -> None:
        self._catalog, self._plans = TermsCatalog(), Plans()
        self._names: dict[str, tuple[int, str]] = {}  # each customer's first row, and name there
        overlapping = []
        for chunk in chunks(rows, _ROWS_A_CHUNK):
            with collector_paused():
                overlapping += self._store(chunk)
        # A later row may have ended or moved the contract that was in the way.
        while overlapping:
            waiting = [row for row, _other in overlapping]
            overlapping = [o for c in chunks(waiting, _ROWS_A_CHUNK) for o in self._store(c)]
            if len(overlapping) == len(waiting):
                break
        for row, other in overlapping:
            cause = _("Contract %s supplies this supply point on some of these days.")
            self.fault(row, "start", cause % other)

    def _store(self, rows: list[Row]) -> list[tuple[Row, str]]:
        """Returns the rows that overlap another contract, each with that contract's code."""
        related = Contract.objects.select_related("customer", "supply_point", "plan")
        found = by_code(related, (row["contract"] for row in rows))
        stored = {
            code: contract
            for row in rows
            if (contract := found.get(code := row["contract"]))
            and (contract.code == code or contract.supply_point.number == row["supply_point"])
        }
        customers = self._store_customers(rows, stored)
        points = self._store_points(rows)
        tenancies = _tenancies(list(points.values()))

        records, overlapping = Records(Contract, self.report, note_changes), []
        for row in rows:
            if row["customer"] not in customers or row["supply_point"] not in points:
                continue  # its fault has been given
            old = stored.get(row["contract"])
            with self.checking(row, "plan"):
                contract = records.draft(old, self._values(row, old, customers, points))
                self._check(row, old, contract)
                tenancy = Tenancy.of(contract.start, contract.supplied_until)
                others = tenancies[contract.supply_point_id]
                clashes = (
                    c for c, t in others.items() if c != contract.code and t.overlaps(tenancy)
                )
                if other := next(clashes, None):
                    overlapping.append((row, other))
                    continue
                if old:
                    tenancies[old.supply_point_id].pop(old.code, None)
                others[contract.code] = tenancy
                records.keep(old, contract)
        records.save()
        return overlapping

    def _values(
        self,
        row: Row,
        old: Contract | None,
        customers: dict[str, Customer],
        points: dict[str, SupplyPoint],
    ) -> dict[str, Any]:
        values = {name: value for name, value in row.items() if name in _OWN_FIELDS}
        if "backup_meter" in row:
            values["backup_meter"] = points.get(row["backup_meter"])
        return values | {
            "code": old.code if old else row["contract"],
            "customer": customers[row["customer"]],
            "supply_point": points[row["supply_point"]],
            "plan": self._plans.named(row["plan"]),
        }

    def _check(self, row: Row, old: Contract | None, contract: Contract) -> None:
        if old and old.customer_id != contract.customer_id:
            cause = _("This contract is customer %s's. A change of name is made on its page.")
            raise ValidationError({"customer": cause % old.customer.code})
        written = folded(row.cells[self.header.positions["size"]])
        if (unit := written.lstrip("0123456789,e+")) not in ("", contract.unit.lower()):
            cause = _("The size is in %(given)s, but the unit is %(unit)s.")
            raise ValidationError({"size": cause % {"given": unit, "unit": contract.unit}})
        if not contract.demand and self._catalog.on(contract.plan.terms, contract.start).demand:
            contract.demand = "measured" if contract.size is None else "negotiated"
        contract.check_against(self._catalog)

    def _store_customers(
        self, rows: list[Row], contracts: dict[str, Contract]
    ) -> dict[str, Customer]:
        stored = by_code(Customer.objects.all(), (row["customer"] for row in rows))
        records = Records(Customer, self.report, counted=False)
        olds: dict[str, Customer | None] = {}
        drafts: dict[str, Customer] = {}
        for row in rows:
            code, contract = row["customer"], contracts.get(row["contract"])
            old = olds.setdefault(code, _same_customer(row, stored.get(code), contract))
            with self.checking(row, "name"):
                self._check_name(row)
                current = drafts.get(code, old)
                try:
                    drafts[code] = records.draft(current, _customer_values(row, current, contract))
                except ValidationError as error:
                    errors = error.error_dict
                    raise ValidationError(
                        {"customer" if name == "code" else name: e for name, e in errors.items()}
                    ) from error
        for code, customer in drafts.items():
            customer.derive()
            records.keep(olds[code], customer)
        records.save()
        return drafts

    def _check_name(self, row: Row) -> None:
        first, name = self._names.setdefault(row["customer"], (row.number, row["name"]))
        if name != row["name"] and search_form(name) != search_form(row["name"]):
            cause = _("Row %(row)s calls this customer “%(name)s”. One number is one customer.")
            raise ValidationError(cause % {"row": first, "name": name})
        row["name"] = name

    def _store_points(self, rows: list[Row]) -> dict[str, SupplyPoint]:
        places = {row["supply_point"]: row for row in rows}
        backups = {row["backup_meter"]: row for row in rows if row.get("backup_meter")}
        stored = SupplyPoint.objects.in_bulk([*places, *backups], field_name="number")
        records, points = Records(SupplyPoint, self.report, counted=False), {}
        for number, row in (backups | places).items():
            with self.checking(row):
                given = {"number": number, "address": row["address"]}
                points[number] = records.put(stored.get(number), given)
        records.save()
        return points


def _same_customer(row: Row, found: Customer | None, contract: Contract | None) -> Customer | None:
    """`123` is taken for `000123` only if the name or the contract bears that out."""
    if found is None or found.code == row["customer"]:
        return found
    holds_contract = contract and contract.customer_id == found.pk
    return found if holds_contract or search_form(found.name) == search_form(row["name"]) else None


def _customer_values(row: Row, known: Customer | None, contract: Contract | None) -> dict[str, Any]:
    """A blank leaves a customer's field alone: it may be on another of their rows."""
    values = {name: row[name] for name in _CUSTOMER_FIELDS if row.get(name)}
    if known is None:
        is_company = looks_like_company(row["name"])
        values |= {"code": row["customer"], "address": row["address"]}
        values["kind"] = Customer.Kind.COMPANY if is_company else Customer.Kind.PERSON
    elif contract and contract.supply_point.address == known.address:
        values["address"] = row["address"]  # their post goes to this place, so it follows it
    elif not row.get("postal_address") and row["address"] != known.address:
        values.pop("postal_code", None)  # that of another site
    explicit = {"address": row.get("postal_address"), "kind": row.get("customer_kind")}
    return values | {name: value for name, value in explicit.items() if value}


def _tenancies(points: list[SupplyPoint]) -> dict[int, dict[str, Tenancy]]:
    tenancies: dict[int, dict[str, Tenancy]] = defaultdict(dict)
    contracts = Contract.objects.filter(supply_point__in=[point.pk for point in points])
    for point, code, start, until in contracts.values_list(
        "supply_point", "code", "start", "supplied_until"
    ):
        tenancies[point][code] = Tenancy.of(start, until)
    return tenancies
