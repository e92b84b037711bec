"""Deposits: requested, received, held, and then set off or returned."""
