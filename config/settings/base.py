from config.settings.environment import ASSETS_DIR, DATA_DIR, env
from config.settings.secret import stored_secret

DEBUG = env.bool("DEBUG", False)
SECRET_KEY = env.str("SECRET_KEY", "") or stored_secret(DATA_DIR / "secret_key")

INSTALLED_APPS = [
    "common",
    "contracts",
    "metering",
    "billing",
    "billing.documents",
    "billing.receivables",
    "billing.close",
    "billing.bank",
    "billing.collections",
    "billing.lifecycle",
    "billing.imports",
    "billing.portal",
    "billing.access",
    "billing.staff",
    "billing.demo",
    "unfold",
    "unfold.contrib.filters",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "axes",
    "django_otp",
    "django_otp.plugins.otp_totp",
]

_database = env.db_url_config(
    env.str("DATABASE_URL", "") or f"sqlite:///{DATA_DIR / 'yakkan.sqlite3'}"
)
if _database["ENGINE"].endswith("sqlite3"):
    _database["OPTIONS"] = {
        # Taking the write lock at BEGIN stands in for PostgreSQL's row locks.
        "transaction_mode": "IMMEDIATE",
        "timeout": 120,
        # Without recursive triggers, INSERT OR REPLACE would slip past the delete guards.
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA recursive_triggers=ON",
    }
else:
    _database |= {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
DATABASES = {"default": _database}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

ROOT_URLCONF = "config.urls"
WSGI_APPLICATION = "config.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    },
]
STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS_DIR / "static"]

LANGUAGE_CODE = env.str("LANGUAGE_CODE", "ja")
LANGUAGES = [("ja", "日本語"), ("en", "English")]
TIME_ZONE = "Asia/Tokyo"
USE_TZ = True
