"""Meter data files of any size, for the loading benchmark."""

import zipfile
from collections.abc import Iterator
from datetime import date
from itertools import groupby
from pathlib import Path

from benchmarks import book
from contracts.models import SupplyPoint
from formats import slots


def _points(month: date, count: int) -> Iterator[tuple[str, list[tuple[date, list[str]]]]]:
    numbers = dict(SupplyPoint.objects.order_by("pk").values_list("pk", "number")[:count])
    for point, days in groupby(book.days(month), lambda day: day.supply_point_id):
        if point not in numbers:
            return
        yield (
            numbers[point],
            [
                (
                    day.day,
                    [f"{wh // 1000}.{wh % 1000:03}" for wh in slots.unpack(day.wh)[0].tolist()],
                )
                for day in days
            ],
        )


def write_csv(path: Path, month: date, points: int) -> int:
    """Returns how many values it wrote."""
    values = 0
    with path.open("w") as file:
        times = (f"{slot // 2:02}:{slot % 2 * 30:02}" for slot in range(slots.SLOTS_PER_DAY))
        file.write(f"supply_point,date,{','.join(times)}\n")
        for number, days in _points(month, points):
            file.writelines(f"{number},{day},{','.join(kwh)}\n" for day, kwh in days)
            values += len(days) * slots.SLOTS_PER_DAY
    return values


def write_grid_zip(path: Path, month: date, points: int) -> int:
    values = 0
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open(f"W51220{month:%Y%m%d}0000000.xml", "w", force_zip64=True) as file,
    ):
        file.write(
            '<?xml version="1.0" encoding="UTF-8"?><SBD-MSG><JPMGRP><JPTRM><JP00002>1220</JP00002>'
            f"<JP06401>{month:%Y%m}</JP06401><JPM00010>".encode()
        )
        for number, days in _points(month, points):
            file.write(
                f"<JPMR00010><JP06400>{number}</JP06400><JP06404>1</JP06404><JP06405>0</JP06405>"
                f"<JPM00013>{''.join(_day(*day) for day in days)}</JPM00013></JPMR00010>\n".encode()
            )
            values += len(days) * slots.SLOTS_PER_DAY
        file.write(b"</JPM00010></JPTRM></JPMGRP></SBD-MSG>")
    return values


def _day(day: date, kwh: list[str]) -> str:
    rows = (
        f"<JPMR00014><JP06219>{code:02}</JP06219><JP06424>{value}</JP06424></JPMR00014>"
        for code, value in enumerate(kwh, 1)
    )
    dated = f"<JP06423>{day:%Y%m%d}</JP06423>"
    return f"<JPMR00013>{dated}<JPM00014>{''.join(rows)}</JPM00014></JPMR00013>"
