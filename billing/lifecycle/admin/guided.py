"""The staff page of any procedure: a form, the proposal that follows from it, and confirming."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.lifecycle.admin.fields import PlanField
from billing.lifecycle.operations import carry_out
from billing.lifecycle.proposal import Proposal
from billing.rating.case import Extra
from common.errors import Refused
from common.staff import (
    Blocks,
    Button,
    Done,
    Facts,
    Notice,
    ObjectOperation,
    Table,
    Yen,
    record_url,
)
from contracts.models import Contract, Plan
from contracts.queries import size_on
from contracts.terms import Terms

AGREEMENT, OWN_INVOICE = "agreement", "own_invoice"


def fee_table(fees: Sequence[Extra], title: Any) -> Table:
    return Table(
        [_("Description"), _("Working"), _("Clause"), _("Taxed"), _("Amount")],
        [(fee.label, fee.working, fee.clause, fee.taxed, Yen(fee.amount)) for fee in fees],
        title,
    )


def proposal_blocks(proposal: Proposal) -> Blocks:
    for objection in proposal.objections:
        yield Notice([_("Needs the agreement of both sides:"), str(objection)], "danger")
    for warning in proposal.warnings:
        yield Notice(str(warning))
    facts: list[tuple[Any, object]] = [fact.shown() for fact in proposal.facts]
    facts += [(_("Clause"), proposal.clause)] if proposal.clause else []
    facts += [(_("Letter to the customer"), proposal.letter.title)] if proposal.letter else []
    yield Facts(facts, _("What will happen"))
    if proposal.fees:
        yield fee_table(proposal.fees, _("To be billed"))
    if proposal.final_bill_fees:
        yield fee_table(proposal.final_bill_fees, _("To go on the final bill"))
    if proposal.letter and proposal.letter.prices:
        yield price_table(proposal.letter.prices)


def price_table(rows: Sequence[Any]) -> Table:
    if any(row.earlier for row in rows):
        compared = [(row.label, row.earlier, row.price) for row in rows]
        return Table([_("Description"), _("Before"), _("After")], compared, _("Prices"))
    return Table([_("Description"), _("Prices")], [row[:2] for row in rows], _("Prices"))


class Guided(ObjectOperation):
    """The form's fields are the arguments of `propose`, apart from those of `carry_out`."""

    permission = "common.operate"
    propose: ClassVar[Callable[..., Proposal]]

    def arguments_given(self) -> dict[str, Any]:
        ours = (AGREEMENT, OWN_INVOICE)
        return {name: v for name, v in self.data.items() if name not in ours and v is not None}

    def proposal(self) -> Proposal:
        proposal = type(self).propose(self.object, on=self.today, **self.arguments_given())
        if proposal.needs_approval and not self.request.user.has_perm("common.approve"):
            raise Refused(_("This needs a billing manager. Ask one to carry it out."))
        return proposal

    def initial(self) -> dict[str, Any]:
        return {"received_on": self.today, "agreed_on": self.today}

    def preview(self) -> Blocks:
        proposal = self.proposal()
        yield from proposal_blocks(proposal)
        if proposal.objections and not self.data.get(AGREEMENT):
            yield Notice(_("Go back and change it, or record what both sides agreed."), "danger")

    def perform(self) -> Done:
        options = {name: self.data[name] for name in (AGREEMENT, OWN_INVOICE) if name in self.data}
        return Done(_("Carried out."), record_url(carry_out(self.proposal(), **options)))


class OnContract(Guided):
    """Offered on the contract's page of procedures, rather than as a button of its own."""

    model = Contract

    @classmethod
    def button(cls, request: Any, *arguments: Any, **query: Any) -> Button | None:
        return None

    @classmethod
    def offer(cls, request: Any, contract: Contract) -> Button | None:
        return super().button(request, contract)

    @property
    def terms(self) -> Terms:
        return self.object.terms_on(self.today)

    @property
    def is_running(self) -> bool:
        until = self.object.supplied_until
        return until is None or until > max(self.today, self.object.start)

    @property
    def is_measured(self) -> bool:
        return size_on(self.object, max(self.today, self.object.start)) is None

    def fields_needed(self) -> dict[str, object]:
        """The fields that only some contracts need, each with whether this one does."""
        return {}

    def adapt(self, form: forms.BaseForm) -> None:
        for name, needed in self.fields_needed().items():
            if not needed:
                del form.fields[name]
        for field in form.fields.values():
            if isinstance(field, PlanField):
                field.queryset = Plan.objects.filter(terms=self.object.plan.terms)

    def _form(self, *bound: Any) -> Any:
        form = super()._form(*bound)
        self.adapt(form)
        return form
