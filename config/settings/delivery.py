"""Where documents are stored and how mail leaves."""

from config.settings.environment import DATA_DIR

MEDIA_ROOT = DATA_DIR / "files"
EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
EMAIL_FILE_PATH = DATA_DIR / "mail"
