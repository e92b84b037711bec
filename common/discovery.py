from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from django.apps import AppConfig, apps

_OURS = ("billing", "contracts", "metering")


def our_apps() -> list[AppConfig]:
    """The project's apps that are built on `common`."""
    return [app for app in apps.get_app_configs() if app.name.startswith(_OURS)]


def app_modules(name: str) -> list[ModuleType]:
    """The module of that name in each of the project's apps that has one."""
    paths = [f"{app.name}.{name}" for app in our_apps()]
    return [import_module(path) for path in paths if find_spec(path)]
