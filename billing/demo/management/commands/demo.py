import os
import socket
import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.db.models import Count, Sum
from django.utils import timezone

from billing.close.models import Hold
from billing.demo import logins, story, tariffs
from billing.documents import sending
from billing.documents.files import invoice_pdf
from billing.models import Invoice
from common import commands
from common.errors import Refused
from contracts.models import Contract, Issuer
from formats.months import iso_month

HOST = "127.0.0.1"


class Command(commands.Command):
    help = "Make a fictitious retailer, close its months, and serve the staff web and the portal."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--no-serve", action="store_true", help="stop before serving")
        parser.add_argument("--port", type=int, default=8000)

    def handle(self, *, no_serve: bool, port: int, **options: Any) -> None:
        if not no_serve:
            _require_free(port)
        site = settings.SITE_URL = os.environ.setdefault("SITE_URL", f"http://{HOST}:{port}")
        call_command("migrate", verbosity=0)
        if not (Issuer.objects.exists() or Contract.objects.exists()):
            self.stdout.write("Making the demo retailer and living through its year…")
            self.stdout.flush()
            story.build(timezone.localdate())
            if not os.environ.get("EMAIL_URL"):
                sending.send_now()
        elif not story.is_here():
            raise Refused("This database holds other data. Give the demo a DATA_DIR of its own.")

        self._summarise()
        self.stdout.write(f"\nAn invoice: {_sample_pdf()}")
        passwords = logins.renew_logins()
        for title, path, names in (
            ("Staff web", "staff/", logins.STAFF),
            ("Portal", "", logins.CUSTOMERS),
        ):
            self.stdout.write(f"\n{title}: {site}/{path}")
            for name in names:
                self.stdout.write(f"  login {name:8} password {passwords[name]}")
        if not no_serve:
            self._serve(port)

    def _summarise(self) -> None:
        self.stdout.write(f"\n{tariffs.ISSUER}: {Contract.objects.count()} contracts\n\n")
        self.stdout.write(f"{'month':7} {'bills':>6} {'held':>5} {'kWh':>11} {'yen':>12}")
        held = dict(Hold.objects.values_list("month").annotate(Count("pk")))
        months = Invoice.objects.live_bills().values_list("month").order_by("month")
        for month, bills, kwh, yen in months.annotate(Count("pk"), Sum("kwh"), Sum("total")):
            self.stdout.write(
                f"{iso_month(month)} {bills:6} {held.get(month, 0):5} {kwh:11,} {yen:12,}"
            )

    def _serve(self, port: int) -> None:
        self.stdout.write("\nCtrl-C stops the server.")
        self.stdout.flush()
        connection.close()
        options = [f"--bind={HOST}:{port}", "--threads=4", "--timeout=300", "--log-level=warning"]
        os.execv(sys.executable, [sys.executable, "-m", "gunicorn", "config.wsgi", *options])


def _sample_pdf() -> Path:
    bills = Invoice.objects.live_bills().filter(customer__code=logins.CUSTOMERS[-1])
    invoice = bills.latest("month")
    path = settings.DATA_DIR / f"invoice-{invoice.number}.pdf"
    path.write_bytes(invoice_pdf(invoice))
    return path


def _require_free(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except (OSError, OverflowError):
        raise Refused(f"Port {port} is not free. Choose another: make demo PORT=8001.") from None
