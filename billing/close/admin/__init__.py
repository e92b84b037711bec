from billing.close.admin import (
    charges,
    corrections,
    guide,
    holds,
    previews,
    quotations,
    runs,
    what_if,
)

__all__ = ["charges", "corrections", "guide", "holds", "previews", "quotations", "runs", "what_if"]
