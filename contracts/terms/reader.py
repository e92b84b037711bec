import tomllib
from decimal import Decimal
from functools import lru_cache
from pathlib import Path

from pydantic import ValidationError

from contracts.terms.schema import Terms
from formats.i18n import gettext as _


class InvalidTerms(ValueError):
    def __init__(self, faults: list[tuple[str, str]]) -> None:
        self.faults = faults  # (key, cause)
        super().__init__("\n".join(f"{key}: {cause}" for key, cause in faults))


@lru_cache(maxsize=64)
def read_terms(source: str) -> Terms:
    try:
        return Terms.model_validate(tomllib.loads(source, parse_float=Decimal))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InvalidTerms([("TOML", str(error))]) from error
    except ValidationError as error:
        causes = {
            "missing": _("This setting is required."),
            "extra_forbidden": _("There is no such setting. Check its spelling."),
        }
        raise InvalidTerms(
            [
                (".".join(map(str, fault["loc"])), causes.get(fault["type"], fault["msg"]))
                for fault in error.errors()
            ]
        ) from error


def shipped_sources() -> list[str]:
    files = sorted(Path(__file__).parent.glob("*.toml"))
    return [path.read_text(encoding="utf-8") for path in files]
