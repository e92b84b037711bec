"""Bringing files in: at once, or by way of a preview that someone confirms."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from datetime import date
from pathlib import Path

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from billing.imports import loading
from billing.imports.models import Import
from billing.imports.recognition import Contents, contents_of
from common import audit
from common.errors import Refused
from common.importing import Options
from formats import limits
from formats.source import Source

State = Import.State


def load_file(
    path: Path, on: date, options: Options | None = None, *, keep_original: bool = True
) -> Import:
    """Load a file whole or not at all. One that was loaded before leaves no record."""
    source = Source(path, path.name)
    with contents_of(source) as contents:
        record = _describe(source, contents, on, options or Options())
        if keep_original:
            _keep_original(record, source, contents)
        with transaction.atomic():
            loaded = loading.apply(record, contents, keep=True)
            if record.state != State.REPEATED:
                loading.conclude(record, loaded)
    return record


def load_files(
    paths: Iterable[Path], on: date, options: Options | None = None, *, keep_originals: bool = True
) -> Iterator[tuple[Path, Import | None]]:
    """In dependency order. What may depend on a failed file is left, and comes with None."""
    paths = list(paths)
    orders = {path: _orders(path) if len(paths) > 1 else [] for path in paths}
    failed_at = None
    for path in sorted(orders, key=lambda path: orders[path][:1]):
        if failed_at is not None and orders[path][-1] > failed_at:
            yield path, None
            continue
        record = load_file(path, on, options, keep_original=keep_originals)
        if record.state == State.FAILED and orders[path]:
            failed_at = failed_at or orders[path][0]
        yield path, record


def receive(source: Source, contents: Contents, on: date) -> Import:
    """Keep an uploaded file, to be checked. Wake `tasks.work_on_import` for it."""
    record = _describe(source, contents, on, Options())
    _keep_original(record, source, contents)
    if contents.refusals:
        loading.apply(record, contents, keep=False)
    record.save()
    return record


def check_again(record: Import, on: date, options: Options) -> None:
    if not record.original:
        raise Refused(_("The file was not kept. Upload it again."))
    states = (*Import.WAITING, State.FAILED)
    _move(record, states, State.CHECKING, on=on, options=asdict(options), language=get_language())


def confirm(record: Import, on: date) -> None:
    actor = audit.current_actor()[:200]
    _move(record, [State.CHECKED], State.LOADING, on=on, loaded_by=actor, language=get_language())


def discard(record: Import) -> None:
    _move(record, (*Import.WAITING, State.FAILED), State.DISCARDED)


def _move(record: Import, states: Iterable[str], to: str, **fields: object) -> None:
    if not Import.objects.filter(pk=record.pk, state__in=states).update(state=to, **fields):
        raise Refused(_("That cannot be done in the present state."))
    record.refresh_from_db()


def _orders(path: Path) -> list[int]:
    with contents_of(Source(path, path.name)) as contents:
        return [part.importer.order for part in contents.parts]


def _describe(source: Source, contents: Contents, on: date, options: Options) -> Import:
    return Import(
        name=source.name.encode(errors="replace").decode()[-255:],
        size=source.size,
        sha256=source.sha256 if source.size <= limits.FILE_BYTES else "",
        kinds=contents.kinds,
        options=asdict(options),
        state=State.CHECKING,
        brought_by=audit.current_actor()[:200],
        on=on,
        language=get_language() or "",
    )


def _keep_original(record: Import, source: Source, contents: Contents) -> None:
    if contents.refusals:  # nobody knows what it holds, or who may see that
        return
    kept = Import.objects.filter(sha256=record.sha256).exclude(original="").first()
    if kept and default_storage.exists(str(kept.original)):
        record.original = str(kept.original)
        return
    with source.open() as stream:
        name = f"imports/{record.sha256[:2]}/{record.sha256}"
        record.original = default_storage.save(name, File(stream))
