from contextlib import contextmanager

from django.db import connection

from billing.documents.files import invoice_pdf
from deploy.services import ensure_database
from tests import factories as f


@contextmanager
def new_machine(cluster):
    home = cluster.home / "new"
    if connection.vendor == "sqlite":
        yield {"DATA_DIR": str(home), "DATABASE_URL": ""}
        return
    name = f"{connection.settings_dict['NAME']}_restored"
    try:
        yield {
            "DATA_DIR": str(home),
            "DATABASE_URL": ensure_database(cluster.env["DATABASE_URL"], name),
        }
    finally:
        connection.cursor().execute(f'DROP DATABASE "{name}"')


def test_a_backup_restores_through_to_verify(cluster):
    invoice = f.bill(f.contract())
    pdf, backup = invoice_pdf(invoice), cluster.home / "backup"
    assert cluster.run("backup", backup) == 0

    with new_machine(cluster) as machine:
        assert cluster.run("restore", backup, **machine) == 0
        assert (
            cluster.run("pdf", invoice.number, "--output", cluster.home / "a.pdf", **machine) == 0
        )
        assert (cluster.home / "a.pdf").read_bytes() == pdf
        assert cluster.run("restore", backup, **machine) == 1  # never over existing data

        next((cluster.home / "new").rglob("*.pdf")).write_bytes(b"damaged")
        assert cluster.run("verify", **machine) == 1
