from argparse import ArgumentParser
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from rich.console import Console
from rich.progress import Progress

from billing.documents import rendering, sending
from billing.documents.invoices.publishing import publish_all
from billing.documents.management.output import refuse_if_any
from billing.documents.outcome import Outcome
from common import commands


class Command(commands.Command):
    help = "Render outstanding PDFs and send outstanding mail."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--only", choices=["pdf", "mail"], help="leave the other for later")

    def handle(self, *args: Any, only: str | None, **options: Any) -> None:
        published = publish_all()
        mail = Outcome() if only == "pdf" else sending.send_now()
        pdfs = Outcome() if only == "mail" else _render()
        self.stdout.write(
            _("Invoices published: %(published)s. PDFs made: %(pdfs)s. Mail sent: %(mail)s.")
            % {"published": f"{published:,}", "pdfs": f"{pdfs.done:,}", "mail": f"{mail.done:,}"}
        )
        if mail.halted:
            mail.failures.append(_("The mail server failed, so the rest of the mail waits too."))
        refuse_if_any(mail.failures + pdfs.failures)


def _render() -> Outcome:
    ids, console = rendering.outstanding(), Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        bar = progress.add_task("PDF", total=len(ids))
        return rendering.render_documents(ids, timezone.now(), lambda: progress.advance(bar))
