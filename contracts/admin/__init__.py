from contracts.admin import contracts, events, follow_ups, parties, plans, rates, terms

__all__ = ["contracts", "events", "follow_ups", "parties", "plans", "rates", "terms"]
