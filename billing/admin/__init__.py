from billing.admin import charges, invoices

__all__ = ["charges", "invoices"]
