from functools import cached_property
from typing import Any

from django.core.paginator import Paginator

COUNT_LIMIT = 10_000


def bounded_count(rows: Any) -> int:
    """How many, but never past `COUNT_LIMIT` + 1: counting a million rows is slow."""
    return rows.order_by().values("pk")[: COUNT_LIMIT + 1].count()


class BoundedPaginator(Paginator):
    template_name = "staff/pagination.html"
    limit = COUNT_LIMIT

    @cached_property
    def count(self) -> int:
        return bounded_count(self.object_list)
