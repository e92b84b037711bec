from importlib import import_module
from importlib.util import find_spec

from django.apps import apps

from common.importing.base import Importer


def all_importers() -> dict[str, type[Importer]]:
    """Every kind of file, by name, in the order of loading."""
    names = [f"{app.name}.importers" for app in apps.get_app_configs()]
    modules = [import_module(name) for name in names if find_spec(name)]
    importers = [importer for m in modules for importer in getattr(m, "IMPORTERS", ())]
    return {importer.kind: importer for importer in sorted(importers, key=lambda i: i.order)}
