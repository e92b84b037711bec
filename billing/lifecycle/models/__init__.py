from billing.lifecycle.models.announcement import Announcement
from billing.lifecycle.models.application import Application
from billing.lifecycle.models.policy import RenewalPolicy
from billing.lifecycle.models.procedure import Procedure

__all__ = ["Announcement", "Application", "Procedure", "RenewalPolicy"]
