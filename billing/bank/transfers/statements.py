"""Taking in a file of type 01 or 03."""

from collections import Counter
from datetime import date
from typing import NamedTuple

from django.db import transaction

from billing.bank import exchange
from billing.bank.models import BankFile, Transfer
from billing.bank.transfers import overlaps
from billing.bank.transfers.matching import match_waiting
from common.bulk import update_rows
from formats.zengin import Movement, Statement, read_statements
from formats.zengin.statements import BY_TRANSFER


class Loaded(NamedTuple):
    states: Counter[str]  # how the new lines stand, by `Transfer.State`
    known: int  # lines that an earlier file had told of
    withdrawals: int  # which are none of our business


@transaction.atomic
def load_statement(name: str, content: bytes, on: date) -> Loaded:
    """Raises `ZenginError` or `Refused`."""
    statements = read_statements(content, on)
    exchange.take_turn()
    file = exchange.take_in(name, content, on)
    known = withdrawals = 0
    for statement in statements:
        ours = [m for m in statement.movements if m.amount and (m.incoming or m.cancels)]
        withdrawals += len(statement.movements) - len(ours)
        lines = [_transfer(file, statement, movement) for movement in ours]
        found = overlaps.sort_out(lines, statement.type)
        Transfer.objects.bulk_create(found.new, batch_size=500)
        _save_completed(found.known)
        known += len(found.known)
    match_waiting()
    states = Transfer.objects.filter(file=file).values_list("state", flat=True)
    return Loaded(Counter(states), known, withdrawals)


def _transfer(file: BankFile, statement: Statement, movement: Movement) -> Transfer:
    doubt = ""
    if movement.cancels:
        doubt = Transfer.Doubt.ORIGINAL
    elif movement.uncleared or movement.category not in ("", BY_TRANSFER):
        doubt = Transfer.Doubt.NOT_A_TRANSFER
    account = statement.account
    return Transfer(
        file=file,
        account=f"{account.bank}-{account.branch}-{account.number}",
        booked_on=movement.booked_on,
        value_on=movement.value_on,
        amount=movement.amount,
        is_cancellation=movement.cancels,
        payer_code=movement.payer_code,
        payer_name=movement.payer_name,
        payer_bank=f"{movement.payer_bank} {movement.payer_branch}".strip(),
        edi=movement.edi,
        memo=movement.memo,
        category=movement.category,
        inquiries={statement.type: movement.inquiry},
        doubt=doubt,
    )


def _save_completed(transfers: list[Transfer]) -> None:
    for field in overlaps.COMPLETED:
        update_rows(
            Transfer, field, {t.pk: value for t in transfers if (value := getattr(t, field))}
        )
    Transfer.objects.bulk_update(transfers, ["inquiries"], batch_size=200)
