from billing.collections.admin import causes, customers, home, measures, notices

__all__ = ["causes", "customers", "home", "measures", "notices"]
