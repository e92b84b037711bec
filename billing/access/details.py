"""Labels for what operations note on the audit trail, where no model has a field of that name."""

from django.utils.translation import gettext_lazy as _

DETAILS = {
    "expected_bill": _("Expected monthly bill"),
    "fee": _("Fee charged"),
    "ip_address": _("Network address"),
    "on": _("Business date"),
    "role": _("role"),
    "table": _("Exported table"),
}
