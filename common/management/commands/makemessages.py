from pathlib import Path
from typing import Any

from django.apps import apps
from django.core.management.commands import makemessages

from common.discovery import our_apps

_STAFF_PAGES = ("contracts/admin", "metering/admin", "billing/admin", "billing/close/admin")

# Code that another app's catalog translates. The first match wins.
ADOPTED = {
    "formats/zengin": "bank",
    **dict.fromkeys(("formats", "common/importing"), "imports"),
    **dict.fromkeys(("contracts/importers", "billing/importers.py"), "imports"),
    **dict.fromkeys(("config", "templates", "common/staff", "common/charts.py"), "staff"),
    **dict.fromkeys(_STAFF_PAGES, "staff"),
}


class Command(makemessages.Command):
    """Keeps one catalog per app, with the strings of `templates/<app>/` in it."""

    def handle(self, *args: Any, **options: Any) -> None:
        options["ignore_patterns"] += ["tests", "benchmarks", "docs", "var", "requirements*"]
        super().handle(*args, **options | {"no_location": True, "no_obsolete": True})

    def find_files(self, root: str) -> list[Any]:
        homes = {f"templates/{app.label}": app.label for app in our_apps()} | ADOPTED
        files = super().find_files(root)
        for file in files:
            path = Path(file.path)
            if label := next((homes[home] for home in homes if path.is_relative_to(home)), None):
                file.locale_dir = str(Path(apps.get_app_config(label).path) / "locale")
        return files
