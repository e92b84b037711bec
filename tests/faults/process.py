"""The product as a process of its own, with small batches and the faults named in `FAULTS`.

python -m tests.faults.process (celery … | COMMAND …)
"""

import os
import sys
from pathlib import Path

import django

from deploy.services import wait_until

HOME = Path(os.environ["DATA_DIR"])


def pause_around(module, name, before=None):
    """Stop at the first call (after it, unless there is a `before`) until the test says so."""
    original = getattr(module, name)

    def stop():
        (HOME / f"paused-{os.getpid()}").touch()
        wait_until((HOME / "resume").exists, "the test")

    def paused(*args, **kwargs):
        if before and not (HOME / "resume").exists():
            before()
            stop()
        result = original(*args, **kwargs)
        if not before and not (HOME / "resume").exists():
            stop()
        return result

    setattr(module, name, paused)


def inject(faults):
    from celery import Task
    from django.db import connection

    from billing.close import closing, issuing, runs, stale
    from billing.models.invoice import InvoiceQuerySet

    runs.BATCH_SIZE = 2

    def nothing(*args, **kwargs):
        pass

    def commit():
        connection.cursor().execute("COMMIT")

    if "pause_before_storing" in faults:
        pause_around(closing, "issue", before=nothing)
    if "pause_before_posting" in faults:
        pause_around(
            issuing, "book_invoices", before=commit if "no_transaction" in faults else nothing
        )
    if "pause_before_commit" in faults:
        pause_around(closing, "issue")
    if "note_planning" in faults:
        create = runs.create
        runs.create = lambda *args: (HOME / "planned").touch() or create(*args)
    if "no_customer_lock" in faults:
        issuing.lock_customers = nothing
    if "no_issuing_lock" in faults:
        stale.lock = issuing.lock = nothing
    if "no_second_look" in faults:
        InvoiceQuerySet.live_bills = InvoiceQuerySet.none
    if "every_message_twice" in faults:
        send = Task.apply_async
        Task.apply_async = lambda *args, **kwargs: send(*args, **kwargs) and send(*args, **kwargs)


if __name__ == "__main__":
    django.setup()
    inject(os.environ["FAULTS"].split())
    if sys.argv[1] == "celery":
        from config.celery import app

        app.start(sys.argv[2:])
    else:
        from config.cli import main

        main()
