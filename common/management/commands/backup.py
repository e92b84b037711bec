from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _

from common import commands
from common.backups import back_up


class Command(commands.Command):
    help = "Copy the database, the stored files and the secret key into a new folder."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", type=Path)

    def handle(self, *, folder: Path, **options: Any) -> None:
        back_up(folder)
        self.stdout.write(_("Backed up to %s.") % folder)
