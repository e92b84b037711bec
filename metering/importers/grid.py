from collections.abc import Iterator

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common.bulk import chunks
from common.importing import FileImporter
from contracts.models import SupplyPoint
from formats import grid
from formats.faults import Unreadable
from formats.months import iso_month
from formats.source import Source
from metering.grid import POINTS_A_CHUNK, Delivery, set_aside, store_usage
from metering.importers.counts import report_days
from metering.operations import Day, Stored
from metering.preliminary import store_preliminary


class _GridImporter(FileImporter):
    @classmethod
    def edition(cls, source: Source) -> str:
        return str(grid.rank(source.name) or "")

    def _reader(self, source: Source) -> grid.GridReader:
        self.report.understood(_("Format"), f"XML ({grid.message_code(source)})")
        return grid.GridReader(source, self.report.add, self.job.progress)


class ConfirmedUsageImporter(_GridImporter):
    kind, title, order = "confirmed_usage", gettext_lazy("the grid's confirmed usage"), 77

    @classmethod
    def recognises(cls, source: Source) -> bool:
        """Any other XML comes here too, to be told what it is not."""
        return grid.is_xml(source) and grid.message_code(source) not in grid.PRELIMINARY

    def load(self, source: Source) -> None:
        grid.check_prolog(source)
        if (code := grid.message_code(source)) not in grid.CONFIRMED:
            cause = _(
                "This XML is not the grid's usage: its code must be 1210, 1220, 0120 or 1120."
            )
            raise Unreadable(cause, column="JP00002", value=code)
        rank, stored, months = grid.rank(source.name), Stored(), set()
        if rank:
            self.report.understood(_("Revision"), f"{rank // 100} / {rank % 100:02}")
        else:
            self.report.warn(
                _(
                    "The file's name is not the grid's, so its revision is unknown. "
                    "It is taken as the latest."
                )
            )
        for chunk in chunks(self._provided(source), POINTS_A_CHUNK):
            months |= {usage.month for usage in chunk}
            points = SupplyPoint.objects.in_bulk({u.point for u in chunk}, field_name="number")
            ours = [Delivery(points[u.point], u, rank) for u in chunk if u.point in points]
            others = [usage for usage in chunk if usage.point not in points]
            self.report.count(_("supply points"), len(ours))
            self.report.count(_("set aside"), len(others))
            store_usage(ours, self.report, stored)
            set_aside(others, rank, source.name)
            for usage in others:
                message = _("%s is not ours. It was set aside until it has a contract.")
                self.report.warn(message % usage.point)
        self.report.understood(_("billing month"), ", ".join(map(iso_month, sorted(months))))
        report_days(self.report, stored)

    def _provided(self, source: Source) -> Iterator[grid.Usage]:
        for usage in self._reader(source).confirmed():
            self.report.count(_("partial supply"), usage.partial)
            if usage.provided:
                yield usage
            else:
                self.report.count(_("not provided"))
                self.report.warn(_("The grid provided no usage for %s.") % usage.point)


class PreliminaryImporter(_GridImporter):
    kind, title, order = "preliminary", gettext_lazy("the grid's preliminary values"), 79

    @classmethod
    def recognises(cls, source: Source) -> bool:
        return grid.is_xml(source) and grid.message_code(source) in grid.PRELIMINARY

    def load(self, source: Source) -> None:
        grid.check_prolog(source)
        rank, stored = grid.rank(source.name), Stored()
        for chunk in chunks(self._reader(source).preliminary(), 2000):
            points = SupplyPoint.objects.filter(number__in={point for point, _day, _wh in chunk})
            ids = dict(points.values_list("number", "pk"))
            ours = [Day(ids[point], day, wh, rank) for point, day, wh in chunk if point in ids]
            store_preliminary(ours, stored)
            for point in (point for point, _day, _wh in chunk if point not in ids):
                self.report.count(_("not ours"))
                self.report.warn(_("%s is not ours. Its preliminary values were left out.") % point)
        self.report.understood(_("Use"), _("For display only, never for billing"))
        report_days(self.report, stored)
