import atexit
import os
import shutil
import tempfile

# Tests never touch a real DATA_DIR or broker, and read messages in English.
os.environ["DATA_DIR"] = tempfile.mkdtemp(prefix="yakkan-test-")
atexit.register(shutil.rmtree, os.environ["DATA_DIR"], ignore_errors=True)

from config.settings import *

LANGUAGE_CODE = "en"
CELERY_BROKER_URL = "memory://"
CELERY_TASK_ALWAYS_EAGER = True
REDIS_URL = ""
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
