"""Things that staff do: fill in a form, see the effect, confirm, and have it happen once."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar
from uuid import UUID, uuid4

from django.contrib import admin, messages
from django.core.exceptions import BadRequest, ValidationError
from django.db import transaction
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.http import content_disposition_header, url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _

from common.errors import Refused
from common.models import UsedToken
from common.staff import uploads
from common.staff.blocks import Blocks, Facts, Notice
from common.staff.forms import entered, with_pickers
from common.staff.pages import Page
from common.staff.values import Button, Link, list_url, record_url

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

TOKEN, KEPT_FILES, SELECTED, REVISE = "_token", "_files", "_selected", "_revise"


@dataclass(frozen=True)
class Done:
    """What to say afterwards, and where to go if not back."""

    message: StrOrPromise
    url: str = ""
    level: int = messages.SUCCESS


def next_url(request: HttpRequest) -> str:
    """Where the link that led here asked to return, if that is on this site."""
    wanted = request.GET.get("next", "")
    return wanted if url_has_allowed_host_and_scheme(wanted, None) else ""


def download(filename: str, content: bytes, content_type: str = "") -> HttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, filename)}
    return HttpResponse(content, content_type or "application/octet-stream", headers=headers)


class Operation(Page):
    """An operation on no record in particular. `model` puts its button on that list.

    `preview` and `perform` read the form from `self.data`, and may raise `Refused` or
    `ValidationError`. The query string gives the form's initial values, and `next`.
    """

    template_name = "staff/operation.html"
    ask_first: ClassVar[bool] = True  # False performs as soon as the form is valid
    verb: StrOrPromise = ""  # on the button that performs it, if the title will not do
    irreversible: ClassVar[bool] = False
    atomic: ClassVar[bool] = True  # False for long work that commits as it goes

    def applies(self) -> bool:
        """Whether to offer it. Asked for each button and again before performing."""
        return True

    def preview(self) -> Blocks:
        return ()

    def perform(self) -> StrOrPromise | Done | HttpResponseBase:
        raise NotImplementedError

    def form_kwargs(self) -> dict[str, Any]:
        return {}

    def origin(self) -> str:
        """Where its button is."""
        if self.model and admin.site.is_registered(self.model):
            return list_url(self.model)
        return reverse("admin:index")

    @classmethod
    def button(cls, request: HttpRequest, *arguments: Any, **query: object) -> Button | None:
        button = super().button(request, *arguments, **query)
        return button if button and cls(request=request).applies() else None

    @property
    def back_url(self) -> str:
        return next_url(self.request) or self.origin()

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        if not self.applies():
            return self._leave(_("That cannot be done in the present state."), messages.WARNING)
        if self.form_class is None:
            return self._ask(uploads.Files())
        self.form = self._form()
        return self._edit()

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        token, kept = self._token(), request.POST.getlist(KEPT_FILES)
        if token and UsedToken.objects.filter(token=token).exists():
            return self._already_done()
        if not self.applies():
            return self._leave(_("That cannot be done in the present state."), messages.WARNING)
        files = uploads.fetch(token, kept) if token and kept else request.FILES
        if self.form_class:
            self.form = self._form(request.POST, files)
            if REVISE in request.POST or not self.form.is_valid():
                return self._edit()
        if token is None:
            return self._ask(files)
        try:
            return self._perform_once(token)
        except (Refused, ValidationError) as refusal:
            return self._refuse(refusal)
        finally:
            uploads.discard(token, kept)

    def render(self, **context: Any) -> HttpResponse:
        return super().render(**{"action": self.request.get_full_path()} | context)

    def _form(self, *bound: Any) -> Any:
        assert self.form_class
        options: dict[str, Any] = {"initial": self.initial() | self.request.GET.dict()}
        return with_pickers(self.form_class(*bound, **options | self.form_kwargs()))

    def _token(self) -> UUID | None:
        try:
            return UUID(self.request.POST[TOKEN]) if TOKEN in self.request.POST else None
        except ValueError as error:
            raise BadRequest from error

    def _edit(self) -> HttpResponse:
        hidden = [] if self.ask_first else [(TOKEN, uuid4())]
        return self.render(editing=True, hidden=hidden, blocks=list(self.blocks()))

    def _ask(self, files: uploads.Files) -> HttpResponse:
        try:
            effect = list(self.preview())
        except (Refused, ValidationError) as refusal:
            return self._refuse(refusal)
        token = uuid4()
        hidden = [
            *self._submitted(),
            *((KEPT_FILES, name) for name in uploads.keep(token, files)),
            (TOKEN, str(token)),
        ]
        given = [Facts(entered(self.form), _("What you entered"))] if self.form else self.blocks()
        return self.render(confirming=True, hidden=hidden, blocks=[*given, *effect])

    def _submitted(self) -> Iterable[tuple[str, str]]:
        for name, values in self.request.POST.lists() if self.form else ():
            if name not in ("csrfmiddlewaretoken", SELECTED):
                yield from ((name, str(value)) for value in values)

    def _perform_once(self, token: UUID) -> HttpResponseBase:
        # A second click waits on the token's row until the first commits, then finds it used.
        with transaction.atomic() if self.atomic else nullcontext():
            if not UsedToken.objects.get_or_create(token=token)[1]:
                return self._already_done()
            outcome = self.perform()
        if isinstance(outcome, HttpResponseBase):
            return outcome
        done = outcome if isinstance(outcome, Done) else Done(outcome)
        return self._leave(done.message, done.level, done.url)

    def _refuse(self, refusal: Refused | ValidationError) -> HttpResponse:
        reasons = refusal.messages if isinstance(refusal, ValidationError) else [str(refusal)]
        if self.form is None:
            return self.render(blocks=[Notice(reason, "danger") for reason in reasons])
        self.form.add_error(None, reasons)
        return self._edit()

    def _already_done(self) -> HttpResponse:
        return self._leave(_("That has already been done, once."), messages.INFO)

    def _leave(self, message: StrOrPromise, level: int, url: str = "") -> HttpResponse:
        messages.add_message(self.request, level, message)
        return HttpResponseRedirect(url or self.back_url)


class OnRows(Operation):
    """What an operation on one record and its twin on ticked rows can share."""

    model: ClassVar[type[Model]]

    @cached_property
    def ids(self) -> list[int]:
        raise NotImplementedError

    @property
    def selection(self) -> QuerySet[Any]:
        return self.model._default_manager.filter(pk__in=self.ids)


class ObjectOperation(OnRows):
    """An operation on `self.object`. Its button is on the page of every `model` record."""

    arguments = "<int:pk>/"

    @cached_property
    def ids(self) -> list[int]:
        return [self.object.pk]

    @cached_property
    def object(self) -> Any:
        return get_object_or_404(self.model, pk=self.kwargs["pk"])

    @classmethod
    def button(cls, request: HttpRequest, *arguments: Any, **query: Any) -> Button | None:
        """`button(request, record)`."""
        (record,) = arguments
        if not (cls.permits(request) and cls(request=request, object=record).applies()):
            return None
        return Button(cls.title, cls.url(record.pk, **query), cls.icon, cls.primary)

    def origin(self) -> str:
        has_page = admin.site.is_registered(self.model)
        return record_url(self.model, self.kwargs["pk"]) if has_page else super().origin()

    def breadcrumbs(self) -> list[Link]:
        name = self.object
        if admin.site.is_registered(self.model):
            model_admin: Any = admin.site.get_model_admin(self.model)
            name = model_admin.record_title(self.object)
        return [*super().breadcrumbs(), Link(name, self.origin())]


class SelectionOperation(OnRows):
    """An operation on `self.selection`: the rows ticked in `model`'s list, as they were then."""

    @cached_property
    def ids(self) -> list[int]:
        given = self.request.POST.get(SELECTED) or self.request.GET.get(SELECTED, "")
        return [int(pk) for pk in given.split(",") if pk.isdecimal() and len(pk) < 19]

    @classmethod
    def begin(cls, model_admin: Any, request: HttpRequest, rows: QuerySet[Any]) -> Any:
        """The admin action that leads here."""
        operation = cls(ids=list(rows.values_list("pk", flat=True)))
        operation.setup(request)
        return operation.get(request)

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        if not self.ids:
            return self._leave(_("Tick the rows first."), messages.WARNING)
        return super().get(request)

    def render(self, **context: Any) -> HttpResponse:
        hidden = [*context.pop("hidden", ()), (SELECTED, ",".join(map(str, self.ids)))]
        on_list = self.request.path == self.origin()
        action = self.url(next=self.request.get_full_path() if on_list else self.back_url)
        return super().render(**context, hidden=hidden, action=action)
