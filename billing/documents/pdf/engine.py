"""HTML to PDF. WeasyPrint is imported on first use, so that other commands start fast."""

from typing import Any

from django.conf import settings
from django.template.loader import render_to_string


def render_pdf(template: str, context: dict[str, Any]) -> bytes:
    from weasyprint import CSS, HTML
    from weasyprint.urls import URLFetcher

    sheet = CSS(string=(settings.ASSETS_DIR / "static/documents/paper.css").read_text())
    html = HTML(
        string=render_to_string(template, context), url_fetcher=URLFetcher(allowed_protocols=())
    )
    return html.write_pdf(stylesheets=[sheet])
