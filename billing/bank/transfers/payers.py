"""Whom a transfer's code, numbers and name point to."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property

from billing.bank.models import Evidence, Mandate, Payer, Transfer
from billing.models import Invoice
from billing.receivables.settlement import standing_invoices
from common.bulk import chunks
from contracts.models import Contract, Customer
from formats.zengin.kana import bank_kana, name_key

_INVOICE_NUMBER = re.compile(r"(?<![0-9])([0-9]{6})[-. ]?([0-9]{8})(?![0-9])")
_OTHER_NUMBER = re.compile(r"[A-Z]*-?[0-9][0-9A-Z-]{2,}")
_AFFIX = 3  # letters at either end, by which similar names are looked up

Index = dict[str, set[int]]


@dataclass
class Candidate:
    customer: int
    evidence: set[Evidence] = field(default_factory=set)
    invoices: list[int] = field(default_factory=list)  # the serials of those that it names


class PayerIndex:
    """Every customer's names and numbers in memory, read once for a whole file."""

    def __init__(self, transfers: Sequence[Transfer]) -> None:
        self._codes: Index = defaultdict(set)
        self._known_names: Index = defaultdict(set)
        self._names: Index = defaultdict(set)
        self._numbers: Index = defaultdict(set)
        self._name_of: dict[int, str] = {}
        self._invoices = _invoices_in(transfers)
        if transfers:
            self._read()

    def candidates(self, transfer: Transfer) -> dict[int, Candidate]:
        name = name_key(transfer.payer_name)
        found = [
            (Evidence.PAYER_CODE, self._codes.get(transfer.payer_code, ())),
            (Evidence.KNOWN_NAME, self._known_names.get(name, ())),
            (Evidence.NAME, self._names.get(name, ())),
            *((Evidence.NUMBER, self._numbers.get(n, ())) for n in _other_numbers(transfer)),
        ]
        candidates: dict[int, Candidate] = {}
        for evidence, customers in found:
            for customer in customers:
                candidates.setdefault(customer, Candidate(customer)).evidence.add(evidence)
        for number in _invoice_numbers(transfer):
            if number in self._invoices:
                serial, customer = self._invoices[number]
                candidate = candidates.setdefault(customer, Candidate(customer))
                candidate.evidence.add(Evidence.INVOICE)
                if serial not in candidate.invoices:
                    candidate.invoices.append(serial)
        return candidates

    def similar(self, transfer: Transfer) -> set[int]:
        """Customers with nearly the payer's name: a slip, or a branch added."""
        name = name_key(transfer.payer_name)
        near = {other for affix in _affixes(name) for other in self._by_affix.get(affix, ())}
        closest = get_close_matches(name, near - {name}, n=20, cutoff=0.55)
        return {customer for other in closest for customer in self._names[other]}

    def of_the_family(self, transfer: Transfer, customers: Iterable[int]) -> set[int]:
        """Those of `customers` whose name begins with the payer's surname."""
        words = [key for word in transfer.payer_name.split() if (key := name_key(word))]
        if len(words) < 2:
            return set()
        return {pk for pk in customers if self._name_of.get(pk, "").startswith(words[0])}

    @cached_property
    def _by_affix(self) -> dict[str, list[str]]:
        by_affix = defaultdict(list)
        for name in self._names:
            for affix in _affixes(name):
                by_affix[affix].append(name)
        return by_affix

    def _read(self) -> None:
        for pk, code, name, kana in Customer.objects.values_list("pk", "code", "name", "kana"):
            self._name_of[pk] = name_key(kana or name)
            self._names[self._name_of[pk]].add(pk)
            self._numbers[_bare(code)].add(pk)
            self._numbers[_bare(re.sub(r"^[^0-9]+", "", code))].add(pk)  # a payer code is digits
        for pk, holder in Mandate.objects.values_list("customer", "holder"):
            self._names[name_key(holder)].add(pk)
        for pk, code in Contract.objects.values_list("customer", "code"):
            self._numbers[_bare(code)].add(pk)
        for pk, name, code in Payer.objects.values_list("customer", "name", "code"):
            self._known_names[name_key(name)].add(pk)
            self._codes[code].add(pk)
        for index in (self._codes, self._known_names, self._names, self._numbers):
            index.pop("", None)


def _affixes(name: str) -> tuple[str, str]:
    return f"{name[:_AFFIX]}…", f"…{name[-_AFFIX:]}"


def _bare(number: str) -> str:
    return number.upper().replace("-", "").lstrip("0")


def _written_on(transfer: Transfer) -> str:
    return bank_kana(f"{transfer.payer_name} / {transfer.edi}")


def _invoice_numbers(transfer: Transfer) -> list[str]:
    return ["-".join(parts) for parts in _INVOICE_NUMBER.findall(_written_on(transfer))]


def _other_numbers(transfer: Transfer) -> Iterator[str]:
    yield _bare(transfer.payer_code)
    yield from map(_bare, _OTHER_NUMBER.findall(_INVOICE_NUMBER.sub(" ", _written_on(transfer))))


def _invoices_in(transfers: Sequence[Transfer]) -> dict[str, tuple[int, int]]:
    """By number: the invoice that now stands in its place, and its customer."""
    numbers = {number for transfer in transfers for number in _invoice_numbers(transfer)}
    found: dict[str, tuple[int, int]] = {}
    for batch in chunks(numbers, 5000):
        invoices = Invoice.objects.filter(number__in=batch, kind=Invoice.Kind.INVOICE)
        rows = list(invoices.values_list("number", "pk", "customer"))
        standing = standing_invoices(serial for _, serial, _ in rows)
        found |= {number: (standing[serial], customer) for number, serial, customer in rows}
    return found
