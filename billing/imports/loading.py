"""Running the importers over a file's contents: all of it goes in, or none."""

from collections.abc import Callable
from dataclasses import asdict, astuple
from functools import partial

from django.core.exceptions import ValidationError
from django.db import DataError, IntegrityError, transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.imports.models import Import, LoadedFile
from billing.imports.recognition import Contents, Part
from common import audit
from common.errors import Refused
from common.importing import FileImporter, Job, Options, SheetImporter
from common.locks import lock
from formats.faults import Fault, Unreadable, Unsettled
from metering.grid import pick_up_set_aside

State = Import.State


def apply(
    record: Import,
    contents: Contents,
    *,
    keep: bool,
    progress: Callable[[float], None] = lambda fraction: None,
) -> list[LoadedFile]:
    """Load, or unless `keep` only try to, and put the outcome on `record` without saving it.

    Call it in a transaction, and `conclude` in the same one.
    """
    record.questions, loaded = [], []
    if contents.refusals:
        record.state, record.outcome = State.FAILED, [asdict(r) for r in contents.refusals]
        return []

    with transaction.atomic():
        for kind in contents.kinds:
            lock(f"import {kind}")
        loaded = _load_parts(record, contents.parts, progress)
        failed = any(part.report.faults for part in contents.parts)
        if failed or not keep:
            transaction.set_rollback(True)

    record.outcome = [asdict(part.report) for part in contents.parts]
    if failed:
        record.state = State.ASKING if record.questions and not keep else State.FAILED
    elif not loaded:
        record.state = State.REPEATED
    else:
        record.state = State.LOADED if keep else State.CHECKED
    return loaded if record.state == State.LOADED else []


def conclude(record: Import, loaded: list[LoadedFile]) -> None:
    if loaded:
        record.loaded_at, record.loaded_by = timezone.now(), audit.current_actor()[:200]
    record.heartbeat, record.attempts, record.percent = None, 0, 0
    record.save()
    if loaded:
        LoadedFile.objects.bulk_create(loaded)
        audit.record(gettext_noop("Loaded a file"), record)


def _load_parts(
    record: Import, parts: list[Part], progress: Callable[[float], None]
) -> list[LoadedFile]:
    options = Options(**record.options)
    loaded: dict[tuple[str, str], LoadedFile] = {}
    failed_at = None
    for index, part in enumerate(parts):
        if failed_at is not None and part.importer.order > failed_at:
            part.report.warn(_("Not checked, since it may depend on what has faults."))
            continue
        file = LoadedFile(
            sha256=part.source.sha256,
            options=" ".join(astuple(options)).strip() if part.importer.takes_options else "",
            edition=part.edition,
            by=record,
        )
        if not _is_repeat(part, file):
            advance = partial(_overall, progress, index, len(parts))
            _load_part(record, part, Job(record.on, part.source.name, options, advance))
            loaded[file.sha256, file.edition] = file
        if part.report.faults:
            failed_at = part.importer.order
    if failed_at is None and (picked_up := pick_up_set_aside()):
        parts[-1].report.count(_("set-aside records picked up"), picked_up)
    return list(loaded.values())


def _overall(progress: Callable[[float], None], index: int, parts: int, fraction: float) -> None:
    progress((index + fraction) / parts)


def _is_repeat(part: Part, file: LoadedFile) -> bool:
    same = LoadedFile.objects.filter(sha256=file.sha256, options=file.options)
    if file.edition:  # a copy that has lost its name is none the newer for it
        same = same.filter(edition=file.edition)
    if not (earlier := same.select_related("by").first()):
        return False
    message = _("This file was already loaded, as %(name)s on %(day)s. Nothing was changed.") % {
        "name": earlier.by,
        "day": timezone.localdate(earlier.by.loaded_at),
    }
    (part.report.fault if part.importer.refuses_repeat else part.report.warn)(message)
    return True


def _load_part(record: Import, part: Part, job: Job) -> None:
    importer, report = part.importer(job, part.report), part.report
    try:
        with transaction.atomic():
            if isinstance(importer, FileImporter):
                importer.load(part.source)
            elif isinstance(importer, SheetImporter) and part.sheet:
                importer.load(part.sheet)
    except Unreadable as error:
        report.add_last(error.fault)
        if isinstance(error, Unsettled):
            record.questions = list(dict.fromkeys([*record.questions, *error.options]))
    except Refused as refusal:
        report.add_last(Fault(str(refusal)))
    except ValidationError as error:
        report.add_last(Fault(" ".join(error.messages)))
    except (IntegrityError, DataError) as error:  # someone changed the same records meanwhile
        report.add_last(Fault(_("The database refused these rows: %s") % error))
    report.faults.sort(key=lambda fault: fault.row or 0)
