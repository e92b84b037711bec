from decimal import Decimal

from django.utils.translation import gettext as _

from common.importing import Report
from contracts.models import SupplyPoint
from formats import half_hours, slots
from formats.figures import grouped
from metering.operations import Stored


def report_days(report: Report, stored: Stored) -> None:
    report.count(_("new days"), stored.new)
    report.count(_("changed days"), stored.changed)
    report.count(_("unchanged days"), stored.unchanged)
    report.count(_("days already revised"), stored.outdated)
    points = SupplyPoint.objects.in_bulk({day.supply_point_id for day, _old in stored.examples})
    for day, old in stored.examples:
        for slot, before, after in half_hours.differences(old, day.wh)[:3]:
            record = f"{points[day.supply_point_id]} {day.day}"
            report.change(record, half_hours.start_of(slot), kwh(before), kwh(after))


def kwh(wh: int) -> str:
    return "" if wh == slots.MISSING else f"{grouped(Decimal(wh) / 1000)} kWh"
