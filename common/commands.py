"""What the project's management commands share."""

import getpass
from argparse import ArgumentParser, ArgumentTypeError
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone
from django.utils.translation import gettext as _

from common import audit
from common.errors import Refused


def day_argument(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(_("“%s” is not a date. Write it as 2026-10-31.") % text) from None


def month_argument(text: str) -> date:
    try:
        return date.fromisoformat(f"{text}-01")
    except ValueError:
        raise ArgumentTypeError(_("“%s” is not a month. Write it as 2026-10.") % text) from None


def add_business_date(parser: ArgumentParser, *, dry_run: bool = True) -> None:
    parser.add_argument(
        "--on",
        type=day_argument,
        default=timezone.localdate(),
        metavar="DATE",
        help="the business date (default: today)",
    )
    if dry_run:
        parser.add_argument("--dry-run", action="store_true", help="show what would happen")


class Command(BaseCommand):
    """Signs the audit trail, and turns a refusal into its message and exit status 1."""

    # The checks import every page and the PDF renderer; `check` and `migrate` run them.
    requires_system_checks = []

    def execute(self, *args: Any, **options: Any) -> Any:
        name = type(self).__module__.rpartition(".")[2]
        try:
            with audit.acting_as(f"{_login_name()} ({name})"):
                return super().execute(*args, **options)
        except Refused as refusal:
            raise CommandError(refusal) from refusal
        except ValidationError as error:
            raise CommandError("\n".join(error.messages)) from error
        except BrokenPipeError:
            raise SystemExit(1) from None  # the reader, such as `head`, has seen enough
        except OSError as error:
            raise CommandError(error) from error
        except DatabaseError as error:
            raise CommandError(_explain(error)) from error


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "command"


def _explain(error: DatabaseError) -> str:
    try:
        executor = MigrationExecutor(connection)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            return _("The database is not prepared. Run the migrate command first.")
    except DatabaseError:
        pass
    return _("The database failed, and unfinished work was undone: %s") % error
