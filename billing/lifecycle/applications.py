"""Deciding on an application, and the contract document."""

from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q, Sum
from django.utils.translation import gettext_lazy as _

from billing.documents.outbox import queue_mail
from billing.lifecycle.contract_document import describe_contract
from billing.lifecycle.dates import Readings
from billing.lifecycle.guards import require_on_offer, require_received
from billing.lifecycle.models import Application, Procedure
from billing.lifecycle.operations import carry_out
from billing.lifecycle.proposal import Proposal
from billing.lifecycle.sizes import check_site_limit, requested_size
from billing.models import Serial
from billing.receivables.queries import overdue
from common.errors import Refused
from contracts.catalog import TermsCatalog
from contracts.models import Contract, Customer, SupplyPoint
from formats.months import DAY

_CUSTOMER = ("kind", "name", "kana", "postal_code", "address", "phone", "email")
_CONTRACT = (
    *("plan", "unit", "reading_day", "payment", "due_day", "paper_invoice", "paper_receipt"),
    *("extra_high_voltage", "loss_correction", "days_off", "reserve_line_kw", "reserve_source_kw"),
    *("backup_kw", "backup_baseline"),
)


def propose_acceptance(application: Application, *, on: date) -> Proposal:
    """Its contract is unsaved, as are a new customer and a new supply point."""
    _require_open(application)
    require_received(application.received_on, on)
    contract = _contract(application)
    terms = contract.terms_on(contract.start)
    rule = terms.application
    require_on_offer(contract.plan, contract.start)

    proposal = Proposal(Procedure.Kind.ACCEPTANCE, contract, on, contract.start, rule.clause)
    size = contract.size = requested_size(
        proposal, terms, application.size, application.breaker_amperes, application.wiring
    )
    if terms.demand:
        contract.demand = Contract.Demand.MEASURED if size is None else Contract.Demand.NEGOTIATED
    _check(contract)
    describe_contract(proposal, terms, application.special_terms)
    if size:
        check_site_limit(proposal, terms, size)
    if rule.switchers_only_clause and application.occasion != Application.Occasion.SWITCH:
        message = _("Only a site that another retailer already supplies may apply.")
        proposal.forbid(message, rule.switchers_only_clause)
    for code, owed in arrears(application, on):
        message = _("%(yen)s yen is overdue on contract %(contract)s.")
        proposal.warn(message, yen=f"{owed:,}", contract=code)
    return proposal


def arrears(application: Application, on: date) -> list[tuple[str, int]]:
    """Overdue yen by contract, ended ones too, of whoever seems to be the applicant."""
    same = Q(pk=application.customer_id)
    if not application.customer_id:
        same = Q(name=application.name) & (
            Q(address=application.address)
            | Q(phone=application.phone, phone__gt="")
            | Q(email=application.email, email__gt="")
        )
    debts = overdue(on).filter(customer__in=Customer.objects.filter(same))
    return list(debts.values_list("contract__code").annotate(Sum("unpaid")).order_by())


@transaction.atomic
def accept(application: Application, *, on: date, code: str = "", agreement: str = "") -> Procedure:
    """Make the contract and send its document. Without a `code` it takes the next number."""
    application.refresh_from_db(from_queryset=Application.objects.select_for_update())
    proposal = propose_acceptance(application, on=on)
    contract, customer = proposal.contract, proposal.contract.customer
    if Contract.objects.filter(code=code).exists():
        raise Refused(_("Contract number %s is taken.") % code)
    customer.code = customer.code or _next_code(Customer, "C")
    contract.code = code or _next_code(Contract, "K")
    for record in (customer, contract.supply_point, contract):
        record.save()
    application.customer, application.contract = customer, contract
    _decide(application, Application.State.ACCEPTED, on)
    return carry_out(proposal, agreement=agreement)


@transaction.atomic
def decline(application: Application, reason: str, *, on: date, by_applicant: bool = False) -> None:
    """The reason is for staff: the applicant is told only of the refusal."""
    application.refresh_from_db(from_queryset=Application.objects.select_for_update())
    _require_open(application)
    application.reason = reason
    state = Application.State.WITHDRAWN if by_applicant else Application.State.REFUSED
    _decide(application, state, on)
    if not by_applicant:
        customer = _customer(application)
        queue_mail(
            key=f"application/{application.pk}/refused",
            to=customer.email,
            subject="電気需給契約のお申込みについて",
            body=f"{customer.name} {customer.honorific}\n\n"
            "このたびは電気需給契約をお申し込みいただき、ありがとうございました。\n"
            "誠に恐れ入りますが、今回のお申込みはお引き受けできないこととなりました。\n"
            "何とぞご了承くださいますようお願い申し上げます。\n",
        )


def _require_open(application: Application) -> None:
    if application.state != Application.State.OPEN:
        raise Refused(_("This application has already been decided."))


def _decide(application: Application, state: str, on: date) -> None:
    application.state, application.decided_on = state, on
    application.save()


def _customer(application: Application) -> Customer:
    return application.customer or Customer(**{f: getattr(application, f) for f in _CUSTOMER})


def _contract(application: Application) -> Contract:
    customer, number = _customer(application), application.supply_point
    if not (customer.name and customer.address):
        raise Refused(_("Choose a customer, or give a new one's name and address."))
    point = SupplyPoint.objects.filter(number=number).first() or SupplyPoint(number=number)
    point.address = application.place or point.address or customer.address
    contract = Contract(
        customer=customer, supply_point=point, **{f: getattr(application, f) for f in _CONTRACT}
    )
    if not application.start and application.occasion != Application.Occasion.SWITCH:
        raise Refused(_("Give the day on which supply is to start."))
    contract.start = application.start or Readings(contract).first_from(
        application.received_on + DAY
    )
    return contract


def _check(contract: Contract) -> None:
    try:
        contract.check_against(TermsCatalog())
    except ValidationError as error:
        faults = [
            f"{Contract._meta.get_field(name).verbose_name}: {' '.join(messages)}"  # type: ignore[union-attr]
            for name, messages in error.message_dict.items()
        ]
        raise Refused(" ".join(faults)) from error
    others = Contract.objects.filter(supply_point__number=contract.supply_point.number)
    if other := others.supplied_between(contract.start, None).first():
        raise Refused(_("Contract %s still supplies this supply point. End it first.") % other)


def _next_code(model: type[Customer] | type[Contract], prefix: str) -> str:
    """Skips numbers that came with a loaded book."""
    while True:
        code = f"{prefix}{Serial.draw(model.__name__.lower())[0]:08}"
        if not model.objects.filter(code=code).exists():
            return code
