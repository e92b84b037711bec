"""An import's outcome as blocks of a page."""

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from billing.imports.models import Import
from common import staff
from common.importing import Report
from common.importing.report import MOST_CHANGES, MOST_FAULTS

_MOST_REPORTS, _MOST_NOTICES = 30, 3


def report_blocks(record: Import) -> staff.Blocks:
    if record.state == Import.State.ASKING:
        yield from (staff.Notice(fault.cause) for _place, fault in record.faults[-1:])
    elif faults := record.faults:
        in_parts = any(place for place, _fault in faults)
        headings = [_("Where"), _("Row"), _("Column"), _("Value"), _("Cause")]
        rows = [(place, str(f.row or ""), f.column, f.value, f.cause) for place, f in faults]
        first = 0 if in_parts else 1
        title = _("Faults to mend: %s") % f"{len(faults):,}"
        yield staff.Table(headings[first:], [r[first:] for r in rows], title, limit=MOST_FAULTS + 1)
    reports = [report for report in record.reports if report.title]
    for report in reports[:_MOST_REPORTS]:
        yield from _blocks(record, report)
    if rest := reports[_MOST_REPORTS:]:
        summaries = [(r.place, capfirst(r.title), r.summary, r.warnings[:1]) for r in rest]
        headings = [_("Where"), _("Kind of file"), _("Result"), _("Warnings")]
        yield staff.Table(headings, summaries, limit=len(rest))


def _blocks(record: Import, report: Report) -> staff.Blocks:
    took_effect = record.state == Import.State.LOADED
    counted = took_effect or record.state == Import.State.CHECKED
    title = " — ".join(filter(None, [_("How the file was understood"), report.place]))
    facts = [(_("Kind of file"), capfirst(report.title))]
    understood = staff.Facts([*facts, *((capfirst(a), b) for a, b in report.facts)], title)
    if counted and report.counts:
        counts = [(capfirst(label), number) for label, number in report.counts.items()]
        heading = _("What changed") if took_effect else _("What would change")
        yield staff.SideBySide([understood, staff.Facts(counts, heading)])
    else:
        yield understood
    if len(report.warnings) > _MOST_NOTICES:
        yield staff.Table([_("Warnings")], [(warning,) for warning in report.warnings])
    else:
        yield from (staff.Notice(warning) for warning in report.warnings)
    if counted and report.changes:
        cut = len(report.changes) == MOST_CHANGES
        title = _("Values overwritten (the first ones)") if cut else _("Values overwritten")
        headings = [_("Record"), _("Item"), _("Before"), _("After")]
        yield staff.Table(headings, report.changes, title)
