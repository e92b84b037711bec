from django.contrib import auth, messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_safe

from billing.access.throttle import Limit, guess
from billing.portal import forms
from billing.portal.views.base import CustomerRequest, for_customers, show

# Someone at an unattended screen must not get to guess the password at leisure.
CHANGES = Limit("password changes", tries=10, minutes=15)


@for_customers
@require_safe
def account(request: CustomerRequest) -> HttpResponse:
    return show(request, "account")


@sensitive_post_parameters()
@for_customers
def password(request: CustomerRequest) -> HttpResponse:
    form = forms.ChangePasswordForm(request.user, request.POST or None)
    if form.is_bound and guess(form.is_valid, (CHANGES, request.user.pk)):
        auth.update_session_auth_hash(request, form.save())
        messages.success(request, "パスワードを変更しました。ほかの端末ではログアウトされます。")
        return redirect("portal:account")
    return show(request, "password", form=form)
