from billing.lifecycle.admin import applications, changes, charges, endings, procedures, revisions

__all__ = ["applications", "changes", "charges", "endings", "procedures", "revisions"]
