"""What we ask a bank to do: direct debits (91), with their results, and transfers (21)."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from formats.i18n import gettext as _
from formats.zengin import kana
from formats.zengin.accounts import Account
from formats.zengin.framing import Group, check_total, frame, join
from formats.zengin.layouts import DEBITS, LAYOUTS, TRANSFERS
from formats.zengin.records import Record, ZenginError

COLLECTED = "0"
_BY_WIRE = "7"
_KEY_WIDTH, _HOLDER_WIDTH, _SENDER_WIDTH = 20, 30, 40


class Order(NamedTuple):
    account: Account
    holder: str
    amount: int
    key: str = ""  # 顧客番号: ours, and the bank returns it
    new_code: str = "0"
    result: str = COLLECTED


class Batch(NamedTuple):
    type: str
    sender_code: str
    sender_name: str
    day: str  # MMDD: these files carry no year
    account: Account
    orders: Sequence[Order]


def write_batch(batch: Batch, *, as_result: bool = False) -> bytes:
    """A request; or, `as_result`, what the bank would answer, for trials and demonstrations."""
    return join(_records(batch, as_result))


def read_batches(content: bytes) -> list[Batch]:
    """A file of type 91 or 21, be it a request or a result."""
    return [_batch(group) for group in frame(content, DEBITS, TRANSFERS).groups]


def read_results(content: bytes) -> list[Batch]:
    """Only the trailer tells a request from a result in which everyone paid."""
    batches = []
    for group in frame(content, DEBITS).groups:
        batch, trailer = _batch(group), group.trailer
        outcome = _outcome(batch.orders)
        if batch.orders and not any(trailer.number(name) for name in outcome):
            message = _(
                "This is a debit request, not its result: it counts nothing as collected or "
                "failed. Load the file that the bank returned."
            )
            raise trailer.fault("collected_count", message)
        for name, counted in outcome.items():
            check_total(trailer, name, counted)
        batches.append(batch)
    return batches


def bare_key(key: str) -> str:
    """A 顧客番号 without the zeros that fill its field."""
    return key.lstrip("0")


def account_of(record: Record) -> Account:
    number = f"{record.number('account'):07}"  # type 03 gives it ten digits
    return Account(record["bank"], record["branch"], record["account_type"], number)


def _batch(group: Group) -> Batch:
    header = group.header
    layout = LAYOUTS[header["type"]].data
    orders = [_order(layout.read(raw, position)) for position, raw in group.data]
    check_total(group.trailer, "count", len(orders))
    check_total(group.trailer, "total", sum(order.amount for order in orders))
    sender = header["sender_code"], header["sender_name"]
    return Batch(header["type"], *sender, header["day"], account_of(header), orders)


def _order(record: Record) -> Order:
    return Order(
        account_of(record),
        record["holder"],
        record.number("amount"),
        bare_key(record["key"]),
        record["new_code"] or "0",
        record.get("result") or COLLECTED,
    )


def _outcome(orders: Sequence[Order]) -> dict[str, int]:
    collected = [order.amount for order in orders if order.result == COLLECTED]
    failed = [order.amount for order in orders if order.result != COLLECTED]
    return {
        "collected_count": len(collected),
        "collected_total": sum(collected),
        "failed_count": len(failed),
        "failed_total": sum(failed),
    }


def _records(batch: Batch, as_result: bool) -> Iterator[bytes]:
    layout = LAYOUTS[batch.type]
    yield layout.header.write(
        {
            "type": batch.type,
            "charset": "0",
            "sender_code": batch.sender_code,
            "sender_name": _name(batch.sender_name, _SENDER_WIDTH),
            "day": batch.day,
            **_account_fields(batch.account),
        }
    )
    for order in batch.orders:
        is_number = order.key.isdigit() or not order.key
        yield layout.data.write(
            {
                **_account_fields(order.account),
                "holder": _name(order.holder, _HOLDER_WIDTH),
                "amount": order.amount,
                "new_code": order.new_code,
                "key": order.key.zfill(_KEY_WIDTH) if is_number else order.key,
                "result": order.result if as_result else COLLECTED,
                "route": _BY_WIRE,
            }
        )
    totals = {"count": len(batch.orders), "total": sum(order.amount for order in batch.orders)}
    yield layout.trailer.write(totals | _outcome(batch.orders if as_result else []))
    yield layout.end.write({})


def _account_fields(account: Account) -> dict[str, str]:
    return dict(zip(("bank", "branch", "account_type", "account"), account, strict=True))


def _name(name: str, width: int) -> str:
    folded = kana.bank_kana(name)
    if refused := kana.not_allowed(folded):
        message = _("Banks do not accept “%(characters)s” in the name “%(name)s”.")
        raise ZenginError(message % {"characters": refused, "name": name})
    return kana.cut(folded, width)
