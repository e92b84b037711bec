from billing.staff.admin import customer, home, jobs, notes, search, site

__all__ = ["customer", "home", "jobs", "notes", "search", "site"]
