from django.contrib import admin
from django_otp.plugins.otp_totp.admin import TOTPDevice

from billing.access.admin import sign_in, trail, users

__all__ = ["sign_in", "trail", "users"]

admin.site.unregister(TOTPDevice)  # its page shows the secret keys
