import atexit
import os
import shutil
import tempfile

# Tests never touch a real DATA_DIR or broker, and read messages in English.
os.environ["DATA_DIR"] = tempfile.mkdtemp(prefix="yakkan-test-")
atexit.register(shutil.rmtree, os.environ["DATA_DIR"], ignore_errors=True)

from config.settings import *

LANGUAGE_CODE = "en"
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # A file, so that the processes and threads that tests start can open it too.
    DATABASES["default"]["TEST"] = {"NAME": str(DATA_DIR / "test.sqlite3")}
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
DATABASES["default"]["CONN_MAX_AGE"] = 0  # a live server's threads must not keep theirs
CELERY_BROKER_URL = "memory://"
CELERY_TASK_ALWAYS_EAGER = True
REDIS_URL = ""
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
