"""Supply terms as data: the schema of a terms file, and the files that ship. No Django here."""

from contracts.terms.reader import InvalidTerms, read_terms, shipped_sources
from contracts.terms.schema import Terms

__all__ = ["InvalidTerms", "Terms", "read_terms", "shipped_sources"]
