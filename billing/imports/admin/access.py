from django.http import HttpRequest

from billing.imports.models import Import


def may_load(request: HttpRequest, record: Import) -> bool:
    return request.user.has_perms([importer.permission for importer in record.importers])


def may_see_values(request: HttpRequest, record: Import) -> bool:
    """The original, and a report that quotes it, may hold whole bank account numbers."""
    return request.user.has_perms([importer.download_permission for importer in record.importers])
