from billing.close.models.correction import Correction
from billing.close.models.hold import CheckPolicy, Hold
from billing.close.models.run import Batch, Preview, Run

__all__ = ["Batch", "CheckPolicy", "Correction", "Hold", "Preview", "Run"]
