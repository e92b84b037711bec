from billing.collections.models.agency import Agency, Handover
from billing.collections.models.measure import GridRequest, Measure
from billing.collections.models.notice import Notice
from billing.collections.models.pause import Pause
from billing.collections.models.policy import OverduePolicy

__all__ = ["Agency", "GridRequest", "Handover", "Measure", "Notice", "OverduePolicy", "Pause"]
