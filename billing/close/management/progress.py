from django.core.management.base import CommandError
from django.utils import timezone
from django.utils.translation import gettext as _
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from billing.close import runs
from billing.close.models import Run
from billing.close.models.run import Progress as RunProgress
from billing.close.tasks import wake_run
from common.waking import has_workers

MOST_LISTED = 50


def see_through(run: Run) -> RunProgress:
    """Work on the run beside any workers until it is over, with a bar on a terminal."""
    if has_workers():
        wake_run(run)
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, disable=not console.is_terminal) as bar:
        task = bar.add_task(str(run), total=run.progress(timezone.now()).size)
        for _batch in runs.work(run):
            bar.update(task, completed=run.progress(timezone.now()).done)
    if run.state != Run.State.DONE:
        message = _("The run stopped before its end (%s). Run the command again for the rest.")
        raise CommandError(f"{message % run.get_state_display()} {run.error}".strip())
    return run.progress(timezone.now())
