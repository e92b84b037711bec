from contracts.admin import contracts, parties

__all__ = ["contracts", "parties"]
