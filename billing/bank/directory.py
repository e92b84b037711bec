"""Japan's banks and branches, as the zengin-code package lists them."""

import json
from functools import cache
from importlib.util import find_spec
from pathlib import Path


def bank_name(bank: str) -> str | None:
    return _names("banks.json").get(bank)


def branch_name(bank: str, branch: str) -> str | None:
    return _names(f"branches/{bank}.json").get(branch) if bank_name(bank) else None


@cache
def _names(file: str) -> dict[str, str]:
    # Importing the package would parse the branches of every bank; we want a few.
    package = find_spec("zengin_code")
    if not (package and package.origin):
        raise ModuleNotFoundError("zengin_code")
    path = Path(package.origin).parent / "source-data" / "data" / file
    return {code: entry["name"] for code, entry in json.loads(path.read_bytes()).items()}
