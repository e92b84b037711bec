from metering.admin import figures, readings

__all__ = ["figures", "readings"]
