"""The look of the staff web."""

UNFOLD = {"SITE_TITLE": "Yakkan", "SITE_HEADER": "Yakkan", "SHOW_LANGUAGES": True}
