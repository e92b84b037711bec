"""The look of the staff web."""

FORMAT_MODULE_PATH = "common.staff.formats"

_BLUES = {
    "50": "#f0f7fc",
    "100": "#dfeef8",
    "200": "#bcddf1",
    "300": "#8ac3e5",
    "400": "#52a4d5",
    "500": "#2b88c0",
    "600": "#0f5c8c",
    "700": "#104f78",
    "800": "#124363",
    "900": "#153953",
    "950": "#0e2437",
}

UNFOLD = {
    "SITE_TITLE": "Yakkan",
    "SITE_HEADER": "Yakkan",
    "SITE_SYMBOL": "bolt",
    "SITE_URL": None,
    "SITE_FAVICONS": [{"rel": "icon", "type": "image/svg+xml", "href": "/static/staff/icon.svg"}],
    "SHOW_HISTORY": False,  # the audit trail has it, with changes made by command as well
    "SHOW_LANGUAGES": True,
    "THEME": "light",
    "COLORS": {"primary": _BLUES},
    "STYLES": ["/static/staff/staff.css"],
    "SCRIPTS": ["/static/staff/staff.js"],
    "DASHBOARD_CALLBACK": "billing.staff.admin.home.dashboard",
    "SIDEBAR": {"navigation": "common.staff.navigation.sidebar"},
}
