from billing.imports.admin import exports, history, set_aside, upload

__all__ = ["exports", "history", "set_aside", "upload"]
