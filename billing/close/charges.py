"""Invoices that carry only charges: for what cannot, or should not, wait for a monthly bill."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.db.models import DateField, Exists, F, OuterRef, Q
from django.db.models.functions import Cast
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.close import snapshot
from billing.close.agreements import agreements
from billing.close.cases import contracts_to_rate
from billing.close.correcting import credit_note
from billing.close.issuing import Draft, begin_issuing, issue
from billing.close.tariffs import Tariffs
from billing.models import Charge, Invoice
from billing.rating.due import due_date
from billing.rating.tax import tax_within
from billing.rating.totals import extra_line
from billing.receivables.models import Deposit
from billing.receivables.queries import unpaid
from common import audit
from common.bulk import chunks
from common.errors import Refused
from contracts.models import Issuer
from formats.months import DAY, month_of

_FINAL_BILL_OVERDUE = 62 * DAY  # by then it was billed before the retailer moved in, or is held


@transaction.atomic
def invoice_charges(charge_ids: Sequence[int], on: date) -> list[Invoice]:
    """Issue one invoice for each contract's share of those charges that still wait."""
    charges = Charge.objects.filter(pk__in=charge_ids)
    begin_issuing(charges.values("contract__customer"))
    by_contract: dict[int, list[Charge]] = defaultdict(list)
    for charge in charges.waiting().order_by("pk"):
        by_contract[charge.contract_id].append(charge)
    if not by_contract:
        return []
    tariffs, issuer = Tariffs(), Issuer.load()
    if not issuer.pk:
        raise Refused(_("The issuer's name and registration number have not been entered."))
    if (tax_percent := tariffs.tax.percent_on(on)) is None:
        raise Refused(_("No consumption tax rate is in force on %(day)s.") % {"day": on})

    drafts = []
    contracts = list(contracts_to_rate(list(by_contract)))
    for contract, agreement in zip(contracts, agreements(contracts, tariffs), strict=True):
        own = sorted(by_contract[contract.pk], key=lambda charge: not charge.taxed)
        plan = tariffs.plans[agreement.plan_on(on)]
        terms = tariffs.catalog.on(plan.terms, on)
        taxable = sum(charge.amount for charge in own if charge.taxed)
        drafts.append(
            Draft(
                monthly=False,
                contract=contract.pk,
                customer=contract.customer_id,
                month=month_of(on),
                obligation=on,
                due=due_date(terms.payment, agreement, on, on),
                first_day=min(charge.raised_on for charge in own),
                last_day=max(charge.raised_on for charge in own),
                total=sum(charge.amount for charge in own),
                tax=tax_within(taxable, tax_percent),
                lines=[extra_line(charge.extra).stored() for charge in own],
                charges=[charge.pk for charge in own],
                details=snapshot.details(
                    issuer=issuer,
                    customer=contract.customer,
                    contract=contract,
                    agreement=agreement,
                    plan=plan,
                    terms=terms,
                    tax_percent=tax_percent,
                    taxable=taxable,
                    extras=[charge.extra for charge in own],
                    unpaid=(),
                    usage={},
                ),
            )
        )
    return list(Invoice.objects.filter(pk__in=issue(drafts, on)))


def invoice_leftover_charges(on: date) -> int:
    """Invoice what waits on contracts that have no bill left. Returns how many invoices."""
    final_bill = Invoice.objects.live_bills().filter(
        contract=OuterRef("contract"), last_day__gte=OuterRef("last_day_supplied")
    )
    # A reminder's fee waits for the interest that paying will raise, unless a deposit can meet it.
    owing = unpaid().filter(contract=OuterRef("contract"))
    deposit = Deposit.objects.filter(contract=OuterRef("contract"), state=Deposit.State.HELD)
    others = Charge.objects.waiting().filter(contract=OuterRef("contract"), raised_on__lte=on)
    others = others.exclude(code="reminder_fee")
    leftover = (
        Charge.objects.waiting()
        .filter(contract__supplied_until__lte=on, contract__holds=None, raised_on__lte=on)
        .annotate(last_day_supplied=Cast(F("contract__supplied_until") - DAY, DateField()))
        .filter(Exists(final_bill) | Q(contract__supplied_until__lt=on - _FINAL_BILL_OVERDUE))
        .filter(Exists(others) | ~Exists(owing) | Exists(deposit))
    )
    by_contract: dict[int, list[int]] = defaultdict(list)
    for contract, charge in leftover.values_list("contract", "pk"):
        by_contract[contract].append(charge)
    return sum(
        len(invoice_charges([charge for own in chunk for charge in own], on))
        for chunk in chunks(by_contract.values(), 500)
    )


@transaction.atomic
def cancel_charge_invoice(invoice: Invoice, reason: str, on: date) -> Invoice:
    """Take back an invoice of charges with a credit note, and waive those charges."""
    begin_issuing([invoice.customer_id])
    standing = Invoice.objects.filter(kind=Invoice.Kind.INVOICE, monthly=False, superseded_on=None)
    if not standing.filter(pk=invoice.pk).update(superseded_on=on):
        raise Refused(_("Only an invoice of one-off charges that still stands can be cancelled."))
    invoice.charges.update(invoice=None, waived_on=on, waived_because=reason)
    audit.record(gettext_noop("Cancelled an invoice"), invoice, reason=reason)
    return Invoice.objects.get(pk=issue([credit_note(invoice, on)], on)[0])
