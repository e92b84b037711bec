"""The second step of signing in, and setting it up."""

from base64 import b32encode
from collections.abc import Callable
from textwrap import wrap
from typing import Any

import segno
from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.access import two_step
from common.staff import Menu, Page, Section, register


class CodeForm(forms.Form):
    code = forms.CharField(
        label=_("Six-digit code"),
        max_length=12,
        widget=forms.TextInput(
            {"autocomplete": "one-time-code", "inputmode": "numeric", "autofocus": True}
        ),
    )


class CodePage(Page):
    permission = ""
    title = _("Two-step sign-in")

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        self.form = CodeForm()
        return self.render()

    def accepts(self, check: Callable[[HttpRequest, str], bool]) -> bool:
        self.form = CodeForm(self.request.POST)
        if self.form.is_valid() and not check(self.request, self.data["code"]):
            self.form.add_error("code", _("That code is wrong or has been used. Try the next one."))
        return self.form.is_valid()

    def go_on(self) -> HttpResponse:
        wanted = self.request.GET.get("next", "")
        return redirect(wanted if url_has_allowed_host_and_scheme(wanted, None) else "admin:index")


@register
class Verify(CodePage):
    template_name = "access/verify.html"

    def get(self, request: Any, **kwargs: Any) -> HttpResponse:
        return super().get(request) if two_step.device_of(request.user) else self.go_on()

    def post(self, request: HttpRequest) -> HttpResponse:
        return self.go_on() if self.accepts(two_step.verify) else self.render()


@register
class TwoStep(CodePage):
    template_name = "access/two_step.html"
    menu = Menu(Section.SETTINGS, "phonelink_lock", order=85)

    def post(self, request: Any) -> HttpResponse:
        if two_step.device_of(request.user) or not self.accepts(two_step.enrol):
            return self.render()
        messages.success(request, gettext("Two-step sign-in is on."))
        return self.go_on()

    def render(self, **context: Any) -> HttpResponse:
        user: Any = self.request.user
        if two_step.device_of(user):
            return super().render(enrolled=True)
        device = two_step.draft_device(self.request)
        return super().render(
            qr=segno.make(device.config_url).svg_data_uri(scale=4, light="#fff"),
            key=" ".join(wrap(b32encode(device.bin_key).decode(), 4)),
            required=two_step.step_owed(self.request),
        )
