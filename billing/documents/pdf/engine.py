"""HTML to PDF. WeasyPrint is imported on first use, so that other commands start fast."""

import gc
import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from threading import Lock
from typing import Any

from django.conf import settings
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.translation import gettext as _

from billing.documents.errors import DocumentError, RendererUnavailable
from billing.documents.pdf.colours import palette

# These style every element that they use. Matching HTML's default rules would add a twelfth.
_SELF_SUFFICIENT = {"documents/invoice.css"}
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029]")


def render_pdf(template: str, context: dict[str, Any], *, stylesheet: str) -> bytes:
    """Both names are of Django templates. `context` has an `issuer` with a `colour`."""
    colour = context["issuer"]["colour"]
    with translation.override("ja"):
        html = render_to_string(template, context | palette(colour))
    return _renderer(os.getpid()).render(_CONTROL_CHARACTERS.sub(" ", html), stylesheet, colour)


def require_renderer() -> None:
    """Asked of Fontconfig beforehand, because drawing with no font at all crashes the process."""
    if fc_list := shutil.which("fc-list"):
        japanese = subprocess.run([fc_list, ":lang=ja", "file"], capture_output=True, check=False)
        if not japanese.stdout.strip():
            raise RendererUnavailable(
                _("No Japanese font is installed. Install IPAexGothic (fonts-ipaexfont-gothic).")
            )
    try:
        import_module("weasyprint")
    except OSError as error:
        message = _("PDFs need the Pango library, which could not be loaded: %s")
        raise RendererUnavailable(message % error) from error


@cache
def _renderer(process: int) -> "Renderer":
    """One for each process, since Pango's threads do not survive a fork."""
    return Renderer()


@contextmanager
def _collecting_afterwards() -> Iterator[None]:
    """A layout is all garbage once written, so collecting any sooner only wastes time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class Renderer:
    """Keeps the fonts and parsed stylesheets from one document to the next."""

    def __init__(self) -> None:
        require_renderer()
        from weasyprint.text.fonts import FontConfiguration
        from weasyprint.urls import URLFetcher

        self._lock = Lock()  # Pango is not thread-safe
        self._fonts = FontConfiguration()
        self._stylesheets: dict[tuple[str, str], Any] = {}
        # Whatever a template needs is inline, so no file and no host is ever opened.
        self._fetcher = URLFetcher(allowed_protocols=["data"], fail_on_errors=True)

    def render(self, html: str, stylesheet: str, colour: str) -> bytes:
        with self._lock, _collecting_afterwards():
            content, missing = self._write(html, stylesheet, colour)
        if missing:
            message = _(
                "No installed font has %s. Install one that does, such as IPAmj Mincho "
                "(fonts-ipamj-mincho) for rare kanji, and restart."
            )
            raise DocumentError(message % ", ".join(f"{chr(c)} (U+{c:04X})" for c in missing))
        return content

    def _write(self, html: str, stylesheet: str, colour: str) -> tuple[bytes, list[int]]:
        """The PDF, and the code points that it shows as empty boxes."""
        from weasyprint import HTML
        from weasyprint.urls import FatalURLFetchingError

        try:
            source = HTML(string=html, url_fetcher=self._fetcher)
            if stylesheet in _SELF_SUFFICIENT:
                source._ua_stylesheets = lambda forms=False: []
            sheets = [self._stylesheet(stylesheet, colour)]
            document = source.render(self._fonts, stylesheets=sheets)
            content = document.write_pdf()
        except FatalURLFetchingError as error:
            raise DocumentError(_("A PDF may not load anything: %s") % error) from error
        return content, sorted({c for font in document.fonts.values() for c in font.missing})

    def _stylesheet(self, name: str, colour: str) -> Any:
        from weasyprint import CSS

        if (name, colour) not in self._stylesheets:
            text = render_to_string(name, {"fonts": settings.PDF_FONTS, **palette(colour)})
            self._stylesheets[name, colour] = CSS(string=text, url_fetcher=self._fetcher)
        return self._stylesheets[name, colour]
