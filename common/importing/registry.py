from common.discovery import app_modules
from common.importing.base import Importer


def all_importers() -> dict[str, type[Importer]]:
    """Every kind of file, by name, in the order of loading."""
    importers = [importer for module in app_modules("importers") for importer in module.IMPORTERS]
    return {importer.kind: importer for importer in sorted(importers, key=lambda i: i.order)}
