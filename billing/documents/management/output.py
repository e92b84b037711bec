from django.utils.translation import gettext as _

from common.errors import Refused

_FAILURES_NAMED = 50


def refuse_if_any(failures: list[str]) -> None:
    if not failures:
        return
    lines = [_("These failed, and are kept to be tried again:"), *failures[:_FAILURES_NAMED]]
    if unnamed := len(failures[_FAILURES_NAMED:]):
        lines.append(_("and %s more") % f"{unnamed:,}")
    raise Refused("\n  ".join(lines))
