"""Where documents are stored and how mail leaves."""

from typing import Any

from config.settings.environment import DATA_DIR, env

# There is no MEDIA_URL: a stored file is only ever served by a view that checks who asks.
MEDIA_ROOT = DATA_DIR / "files"
STORAGES: dict[str, dict[str, Any]] = {
    "default": {"BACKEND": "django.core.files.storage.FileSystemStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
if _bucket := env.str("S3_BUCKET", ""):
    STORAGES["default"] = {
        "BACKEND": "storages.backends.s3.S3Storage",
        "OPTIONS": {
            "bucket_name": _bucket,
            "location": env.str("S3_PREFIX", ""),
            "region_name": env.str("S3_REGION", "") or None,
            "endpoint_url": env.str("S3_ENDPOINT_URL", "") or None,
            "file_overwrite": False,
        },
    }

# A character that these lack is taken from any other installed font that has it.
PDF_FONTS = env.list("PDF_FONTS", default=["IPAexGothic", "Noto Sans CJK JP", "IPAmjMincho"])
# How many workers may render at once.
PDF_PARALLELISM = env.int("PDF_PARALLELISM", 8)

EMAIL_BACKEND = "billing.documents.mail_folder.FolderBackend"
EMAIL_FILE_PATH = DATA_DIR / "mail"
EMAIL_TIMEOUT = 30
if _email_url := env.str("EMAIL_URL", ""):
    globals().update(env.email_url_config(_email_url))
# Unset, mail comes from the issuer's address.
EMAIL_FROM = env.str("EMAIL_FROM", "")
