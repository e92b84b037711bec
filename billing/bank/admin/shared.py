from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from billing.bank.models import BankAccount
from billing.bank.models.files import SentAccount
from common import audit
from common.errors import Refused
from common.staff import Button, Notice, Page, download

SEES_ACCOUNTS = "common.view_bank_accounts"


def account_text(request: HttpRequest, account: BankAccount | SentAccount) -> str:
    return account.describe(whole=request.user.has_perm(SEES_ACCOUNTS))


def upload_button(request: HttpRequest, label: Any) -> Button | None:
    """By route name, since imports are a layer above."""
    if not request.user.has_perm("common.operate"):
        return None
    return Button(label, reverse("admin:imports_upload"), "upload")


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=200)


class FileDownload(Page):
    """A file for the bank, which holds whole account numbers."""

    permission, title, icon = SEES_ACCOUNTS, _("Download the file for the bank"), "download"
    arguments, primary = "<int:pk>/", True
    source: Any  # the model

    def content(self, record: Any) -> bytes:
        raise NotImplementedError

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        record = get_object_or_404(self.source, pk=kwargs["pk"])
        try:
            content = self.content(record)
        except Refused as refusal:
            return self.render(blocks=[Notice(str(refusal), "danger")])
        audit.record(gettext_noop("Downloaded a bank file"), record)
        return download(record.filename, content)
