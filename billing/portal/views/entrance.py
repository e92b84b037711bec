"""The pages that anyone may open. None of them tells who is a customer."""

from collections.abc import Callable
from functools import partial

from axes.utils import reset as forget_failures
from django.contrib import auth, messages
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import cache_control
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST, require_safe

from billing.access.backends import CUSTOMER_PREFIX
from billing.access.throttle import Limit, client_address, guess, own_address
from billing.portal import backends, forms, invitations, resets, theme
from billing.portal.models import Invitation
from billing.portal.views.base import show, signed_in_customers
from common import audit
from contracts.models import Issuer

LINKS = Limit("invitation codes and reset links", tries=10, minutes=15)
RESETS_BY_NAME = Limit("resets by name", tries=3, minutes=60)
RESETS_BY_ADDRESS = Limit("resets by address", tries=20, minutes=60)


class _RedirectThen(HttpResponseRedirect):
    """Does its work once the answer has gone, so that the time taken gives nothing away."""

    def __init__(self, url: str, work: Callable[[], None]) -> None:
        super().__init__(url)
        self._work = work

    def close(self) -> None:
        try:
            self._work()
        finally:
            super().close()


@require_safe
@cache_control(public=True, max_age=3600)
def stylesheet(request: HttpRequest) -> HttpResponse:
    return HttpResponse(theme.stylesheet(Issuer.load().colour), "text/css")


@sensitive_post_parameters()
def sign_in(request: HttpRequest) -> HttpResponse:
    form = forms.SignInForm(request.POST or None)
    if form.is_valid():
        name = CUSTOMER_PREFIX + form.cleaned_data["username"]
        if user := auth.authenticate(
            request, username=name, password=form.cleaned_data["password"]
        ):
            auth.login(request, user)
            forget_failures(ip=client_address(request), username=name)
            wanted = request.GET.get("next", "")
            is_ours = wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, None)
            return redirect(wanted if is_ours else "portal:home")
        form.add_error(None, "お客さま番号（メールアドレス）またはパスワードが違います。")
    return show(request, "sign_in", form=form)


@require_POST
def sign_out(request: HttpRequest) -> HttpResponse:
    auth.logout(request)
    messages.success(request, "ログアウトしました。")
    return redirect("portal:sign_in")


@sensitive_post_parameters()
def code(request: HttpRequest) -> HttpResponse:
    form = forms.CodeForm(request.POST or None)
    if form.is_valid():
        typed = invitations.plain_code(form.cleaned_data["code"])
        if _invitation(request, typed):
            return redirect("portal:invitation", typed)
        form.add_error("code", "このコードは使えません。入力の誤りか、使用済みまたは期限切れです。")
    return show(request, "code", form=form, adding=bool(signed_in_customers(request)))


@sensitive_post_parameters()
def invitation(request: HttpRequest, code: str) -> HttpResponse:
    found = _invitation(request, code)
    customers = signed_in_customers(request)
    if found is None:
        # The second half of a double click finds its own work done.
        done = request.method == "POST" and customers
        return redirect("portal:home") if done else show(request, "lapsed", status=404)
    if customers and "add" in request.POST:
        invitations.accept(found, user=User.objects.get(pk=request.user.pk or 0))
        messages.success(request, f"お客さま番号 {found.customer.code} を追加しました。")
        return redirect("portal:account")
    owner = User(username=found.customer.code, email=found.customer.email)
    form = forms.NewPasswordForm(owner, request.POST or None)
    if form.is_valid():
        if user := invitations.accept(found, password=form.cleaned_data["new_password1"]):
            _admit(request, user, "ご登録が完了しました。")
        return redirect("portal:home")
    holder = customers[0] if customers and found.customer not in customers else None
    return show(request, "invitation", form=form, customer=found.customer, holder=holder)


def forgotten(request: HttpRequest) -> HttpResponse:
    form = forms.NameForm(request.POST or None)
    if not form.is_valid():
        return show(request, "forgotten", form=form, sent="sent" in request.GET)
    name = form.cleaned_data["username"]
    if address := own_address(request):
        RESETS_BY_ADDRESS.spend(address)
    RESETS_BY_NAME.spend(name)
    work = partial(resets.request_reset, name, timezone.localdate())
    return _RedirectThen(f"{reverse('portal:forgotten')}?sent", audit.acting_as("anonymous")(work))


@sensitive_post_parameters()
def new_password(request: HttpRequest, pk: int, token: str) -> HttpResponse:
    user = guess(partial(resets.find, pk, token), (LINKS, own_address(request)))
    if user is None:
        return show(request, "lapsed", status=404)
    form = forms.NewPasswordForm(user, request.POST or None)
    if not form.is_valid():
        return show(request, "new_password", form=form)
    _admit(request, form.save(), "パスワードを再設定しました。")
    return redirect("portal:home")


def _invitation(request: HttpRequest, code: str) -> Invitation | None:
    find = partial(invitations.find, code, timezone.localdate())
    return guess(find, (LINKS, own_address(request)))


def _admit(request: HttpRequest, user: User, message: str) -> None:
    auth.login(request, user, backends.PATH)
    messages.success(request, message)
