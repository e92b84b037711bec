"""What every settings module needs to know about where it runs."""

from pathlib import Path

import environ

env = environ.Env()

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries `templates` and `static` inside this package; a checkout has them beside it.
ASSETS_DIR = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent
_HOME = Path.cwd() if ASSETS_DIR == _PACKAGE else ASSETS_DIR

DATA_DIR = Path(env.str("DATA_DIR", "") or _HOME / "var").resolve()
DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
