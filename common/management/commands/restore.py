from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import call_command

from common import commands
from common.backups import restore


class Command(commands.Command):
    help = "Restore a backup into an empty database, bring it up to date and verify it."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", type=Path)

    def handle(self, *, folder: Path, **options: Any) -> None:
        restore(folder)
        call_command("migrate", verbosity=0)
        call_command("verify", stdout=self.stdout)
