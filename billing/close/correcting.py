"""Recalculating stale bills, and replacing those that come out differently."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.close.cases import Prepared, contracts_to_rate, prepare
from billing.close.issuing import Draft, begin_issuing, issue, monthly_draft
from billing.close.models import Correction, Run
from billing.close.tally import Tally
from billing.close.tariffs import Tariffs
from billing.models import Charge, Invoice
from billing.rating import Bill, Gap
from billing.rating.case import Extra
from billing.rating.lines import StoredLine
from billing.receivables.queries import unpaid_by_contract
from contracts.models import Issuer

State = Correction.State


@dataclass(slots=True)
class Recalculated:
    correction: Correction
    prepared: Prepared | None  # None if the contract no longer has days in that month
    bill: Bill | None


def contracts_to_correct(*, approved_only: bool = False) -> list[int]:
    corrections = Correction.objects.filter(**{"state": State.APPROVED} if approved_only else {})
    in_order = corrections.order_by("invoice__customer", "invoice__contract")
    return list(dict.fromkeys(in_order.values_list("invoice__contract", flat=True)))


def correct_batch(run: Run, contract_ids: Sequence[int], on: date) -> Tally:
    """In the caller's transaction. A dry run stops at proposing the corrections."""
    pending = Correction.objects.filter(invoice__contract__in=contract_ids)
    begin_issuing(pending.values("invoice__customer"))
    corrections = pending.select_related("invoice__customer").order_by("invoice__month", "pk")
    tariffs = Tariffs()

    right, blocked, changed = [], [], []
    for correction, prepared, result in _recalculate(list(corrections), tariffs):
        if isinstance(result, list):
            correction.state, correction.gaps = State.BLOCKED, result
            correction.total, correction.lines = None, []
            blocked.append(correction)
        elif prepared and result and _is_same(correction.invoice, prepared, result):
            right.append(correction.pk)
        else:
            _propose(correction, result)
            changed.append(Recalculated(correction, prepared, result))

    approved_only = run.options.get("approved_only", False)
    chosen = [c for c in changed if not approved_only or c.correction.state == State.APPROVED]
    Correction.objects.bulk_create(
        blocked + [c.correction for c in changed],
        batch_size=500,
        update_conflicts=True,
        unique_fields=["invoice"],
        update_fields=["state", "gaps", "total", "lines"],
    )
    if not run.dry_run:
        _replace(chosen, on, tariffs)
        right += [c.correction.pk for c in chosen]
    Correction.objects.filter(pk__in=right).delete()
    difference = sum((c.correction.total or 0) - c.correction.invoice.total for c in chosen)
    return Tally(issued=len(chosen), held=len(blocked), yen=difference)


def block_failed(run: Run, contract_id: int, on: date, cause: str) -> Tally:
    """The database refused this one contract's corrections."""
    corrections = Correction.objects.filter(invoice__contract=contract_id)
    return Tally(
        held=corrections.update(state=State.BLOCKED, gaps=[Gap("error", {"cause": cause})])
    )


def _recalculate(
    corrections: list[Correction], tariffs: Tariffs
) -> Iterator[tuple[Correction, Prepared | None, Bill | list[Gap] | None]]:
    contracts = contracts_to_rate([c.invoice.contract_id for c in corrections]).in_bulk()
    by_month: dict[date, list[Correction]] = defaultdict(list)
    for correction in corrections:
        by_month[correction.invoice.month].append(correction)
    for month, group in by_month.items():
        cases = prepare([contracts[c.invoice.contract_id] for c in group], month, tariffs)
        by_contract = {prepared.contract.pk: prepared for prepared in cases}
        for correction in group:
            prepared = by_contract.get(correction.invoice.contract_id)
            if prepared:
                _carry_over(correction.invoice, prepared)
            yield correction, prepared, prepared.rate() if prepared else None


def _carry_over(original: Invoice, prepared: Prepared) -> None:
    """A replacement has the original's interest and fees, whatever the contract says today."""
    case, then = prepared.case, original.details["contract"]
    case.extras = [Extra(*extra) for extra in original.details["extras"]]
    case.contract.paper_invoice = then["paper_invoice"]
    case.contract.paper_receipt = then["paper_receipt"]


def _is_same(invoice: Invoice, prepared: Prepared, bill: Bill) -> bool:
    period = prepared.case.period
    was = invoice.first_day, invoice.last_day, invoice.kwh, invoice.size, invoice.total, invoice.tax
    now = period.start, period.last_day, bill.kwh, bill.size, bill.total, bill.tax
    return was == now and _by_code(invoice.lines) == _by_code([x.stored() for x in bill.lines])


def _by_code(lines: list[StoredLine]) -> Counter[str]:
    sen: Counter[str] = Counter()
    for line in lines:
        sen[line["code"]] += int(Decimal(line["amount"]) * 100)
    return sen


def _propose(correction: Correction, bill: Bill | None) -> None:
    """An approval stands only for the total that was approved."""
    total = bill.total if bill else 0
    if correction.state != State.APPROVED or correction.total != total:
        correction.state = State.PROPOSED
    correction.total, correction.gaps = total, []
    correction.lines = [line.stored() for line in bill.lines] if bill else []


def _replace(changed: list[Recalculated], on: date, tariffs: Tariffs) -> None:
    originals = {c.correction.pk for c in changed}
    Invoice.objects.filter(pk__in=originals).update(superseded_on=on)
    carried = Charge.objects.filter(invoice__in=originals)
    charges: dict[int, list[int]] = defaultdict(list)
    for charge, invoice in carried.values_list("pk", "invoice"):
        charges[invoice].append(charge)
    carried.update(invoice=None)  # without a replacement they wait for another bill

    issuer = Issuer.load()
    unpaid = unpaid_by_contract({c.correction.invoice.contract_id for c in changed})
    drafts = []
    for item in changed:
        original = item.correction.invoice
        drafts.append(credit_note(original, on))
        if item.prepared and item.bill:
            earlier = [
                owed
                for owed in unpaid[original.contract_id]
                if owed.month < original.month and owed.invoice_id not in originals
            ]
            draft = monthly_draft(
                item.prepared, item.bill, on, issuer, tariffs, earlier, original.customer
            )
            draft.corrects, draft.charges = original.pk, charges[original.pk]
            draft.details["original"] = _original(original)
            drafts.append(draft)
    issue(drafts, on)


def credit_note(original: Invoice, on: date) -> Draft:
    """Takes back the whole of an invoice."""
    return Draft(
        kind=Invoice.Kind.CREDIT_NOTE.value,
        monthly=original.monthly,
        contract=original.contract_id,
        customer=original.customer_id,
        month=original.month,
        obligation=on,
        due=None,
        first_day=original.first_day,
        last_day=original.last_day,
        kwh=-original.kwh,
        size=original.size,
        total=-original.total,
        tax=-original.tax,
        lines=[line | {"amount": str(0 - Decimal(line["amount"]))} for line in original.lines],
        details=original.details
        | {
            "taxable": -original.details["taxable"],
            "earlier_unpaid": [],
            "original": _original(original),
        },
        corrects=original.pk,
    )


def _original(invoice: Invoice) -> dict[str, object]:
    return {"number": invoice.number, "issued": str(invoice.issued), "total": invoice.total}
