"""A procedure worked out but not yet carried out."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date

from billing.lifecycle.letters import Cover
from billing.lifecycle.models import Announcement, Procedure
from billing.lifecycle.wording import Fact, Remark
from billing.rating.case import Extra
from contracts.models import Contract, Event


@dataclass
class Proposal:
    """Making one changes nothing. `billing.lifecycle.operations.carry_out` does what it says."""

    kind: Procedure.Kind
    contract: Contract
    on: date
    effective_on: date
    clause: str
    letter: Cover | None = None

    facts: list[Fact] = field(default_factory=list)
    objections: list[Remark] = field(default_factory=list)  # forbidden unless both sides agreed
    warnings: list[Remark] = field(default_factory=list)  # for staff only
    fees: list[Extra] = field(default_factory=list)  # each becomes a `Charge`
    final_bill_fees: list[Extra] = field(default_factory=list)  # rating will add these itself
    needs_approval: bool = False

    changes: dict[str, object] = field(default_factory=dict)  # to the contract's fields
    event: Event | None = None
    announcement: Announcement | None = None
    billable_from: date | None = None
    steps: list[Callable[[], object]] = field(default_factory=list)  # whatever else it takes

    # Procedures on the contract so far. If another lands meanwhile, this one is out of date.
    seen: int = field(init=False)

    def __post_init__(self) -> None:
        self.seen = self.contract.procedures.count() if self.contract.pk else 0

    def state(self, label: object, value: object) -> None:
        self.facts.append(Fact.of(label, value))

    def forbid(self, message: object, clause: str, **values: object) -> None:
        self.objections.append(Remark.of(message, clause, **values))

    def warn(self, message: object, clause: str = "", **values: object) -> None:
        self.warnings.append(Remark.of(message, clause, **values))
