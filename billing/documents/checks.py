from typing import Any

from django.core import checks
from django.utils.translation import gettext as _

from billing.documents.errors import RendererUnavailable
from billing.documents.pdf.engine import require_renderer


def check_renderer(**kwargs: Any) -> list[checks.CheckMessage]:
    try:
        require_renderer()
    except RendererUnavailable as error:
        return [checks.Error(str(error), id="documents.E001")]

    from weasyprint.text.ffi import harfbuzz_subset

    if harfbuzz_subset:
        return []
    message = _("PDFs render many times slower without HarfBuzz-Subset.")
    return [checks.Warning(message, hint=_("Install libharfbuzz-subset0."), id="documents.W001")]
