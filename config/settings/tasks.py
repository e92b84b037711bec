"""Celery. Messages only wake workers: the work itself is listed in the database."""

from config.settings.environment import env

REDIS_URL = env.str("REDIS_URL", "")

CELERY_BROKER_URL = REDIS_URL or "memory://"
CELERY_TASK_ALWAYS_EAGER = not REDIS_URL
CELERY_TASK_EAGER_PROPAGATES = True
CELERY_TASK_IGNORE_RESULT = True
CELERY_TIMEZONE = "Asia/Tokyo"

# How many workers one run may occupy.
CLOSE_PARALLELISM = env.int("CLOSE_PARALLELISM", 8)
