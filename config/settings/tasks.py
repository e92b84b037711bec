"""Celery. Messages only wake workers: the work itself is listed in the database."""

from pathlib import Path

from celery.schedules import crontab
from kombu import Queue

from config.settings.environment import DATA_DIR, env

REDIS_URL = env.str("REDIS_URL", "")

CELERY_BROKER_URL = REDIS_URL or "memory://"
CELERY_TASK_ALWAYS_EAGER = not REDIS_URL
CELERY_TASK_EAGER_PROPAGATES = True
CELERY_TASK_IGNORE_RESULT = True
CELERY_TIMEZONE = "Asia/Tokyo"

# A message is acknowledged as its task starts, so Redis never redelivers a long one. What a dead
# worker drops is picked up by the sweeps below.
CELERY_TASK_ACKS_LATE = False
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_BROKER_TRANSPORT_OPTIONS = {"visibility_timeout": 3600, "socket_connect_timeout": 5}
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_WORKER_MAX_MEMORY_PER_CHILD = 400_000  # kB
CELERY_WORKER_HIJACK_ROOT_LOGGER = False

# A worker takes from all queues in turn, unless `--queues` gives it some.
CELERY_TASK_DEFAULT_QUEUE = "default"
CELERY_TASK_QUEUES = [Queue(name) for name in ("default", "close", "imports", "pdf", "mail")]
CELERY_TASK_ROUTES = {
    "billing.close.tasks.work_on_run": {"queue": "close"},
    "billing.imports.tasks.*": {"queue": "imports"},
    "billing.documents.tasks.render_pdfs": {"queue": "pdf"},
    "billing.documents.tasks.publish_invoices": {"queue": "mail"},
    "billing.documents.tasks.send_*": {"queue": "mail"},
}

# How many workers a run wakes at a time.
CLOSE_PARALLELISM = env.int("CLOSE_PARALLELISM", 8)

INBOX_DIR = Path(env.str("INBOX_DIR", "") or DATA_DIR / "inbox")

_SWEEPS = (
    "billing.staff.tasks.resume_stalled_jobs",
    "billing.imports.tasks.load_inbox",
    "billing.imports.tasks.resume_stalled_imports",
    "billing.close.tasks.resume_stalled_runs",
    "billing.documents.tasks.deliver_outstanding",
)
CELERY_BEAT_SCHEDULE_FILENAME = str(DATA_DIR / "beat-schedule")
CELERY_BEAT_SCHEDULE = {
    "nightly close": {"task": "billing.close.tasks.nightly_close", "schedule": crontab(0, 2)},
    "daily work": {"task": "billing.tasks.daily", "schedule": crontab(0, 8)},
    # A sweep expires, so that they do not pile up while no worker runs.
    **{task: {"task": task, "schedule": 60, "options": {"expires": 60}} for task in _SWEEPS},
}

# Told of a failed task, besides the billing managers, and even while the database is down.
ALERT_EMAILS = env.list("ALERT_EMAILS", default=[])
