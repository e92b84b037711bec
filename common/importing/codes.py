from collections import defaultdict
from collections.abc import Iterable
from typing import TypeVar

from django.db.models import Model, QuerySet

M = TypeVar("M", bound=Model)


def by_code(records: QuerySet[M], codes: Iterable[str | None], field: str = "code") -> dict[str, M]:
    """The records that a chunk of rows names, by the code as the file wrote it.

    `123` finds `000123`, whose zeros Excel dropped, if no other record could be meant.
    """
    wanted = {code for code in codes if code}
    found = {
        getattr(record, field): record for record in records.filter(**{f"{field}__in": wanted})
    }
    bare = {code for code in wanted - found.keys() if code.isdigit() and code[0] != "0"}
    if not bare:
        return found
    padded: dict[str, list[str]] = defaultdict(list)
    stored = records.filter(**{f"{field}__startswith": "0"}).values_list(field, flat=True)
    for code in stored.iterator():
        if code.lstrip("0") in bare:
            padded[code.lstrip("0")].append(code)
    unique = [options[0] for options in padded.values() if len(options) == 1]
    matches = records.filter(**{f"{field}__in": unique})
    return found | {getattr(record, field).lstrip("0"): record for record in matches}
