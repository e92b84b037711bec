"""Small files like those that retailers bring, and loading them."""

import io
import zipfile
from datetime import date
from itertools import count

import openpyxl
from django.conf import settings

from billing.imports.operations import load_file
from formats import half_hours
from formats.options import Options

TODAY = date(2026, 10, 13)
POINT = "0200000000000000000001"
STARTS = [half_hours.start_of(slot) for slot in range(48)]
ENDS = [half_hours.start_of(slot + 1) for slot in range(48)]
_numbers = count(1)


def table(*rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def workbook(corner=(0, 0), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for down, row in enumerate(rows, 1 + corner[0]):
            for across, value in enumerate(row, 1 + corner[1]):
                sheet.cell(down, across, value)
    book.save(output := io.BytesIO())
    return output.getvalue()


def zipped(files):
    with zipfile.ZipFile(output := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return output.getvalue()


def saved(content, name="file.dat", folder=None):
    folder = folder or settings.MEDIA_ROOT.parent / f"brought-{next(_numbers)}"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def attempt(content, name="file.dat", **options):
    return load_file(saved(content, name), TODAY, Options(**options))


def load(content, name="file.dat", **options):
    """The report of a file that must go in."""
    record = attempt(content, name, **options)
    assert (record.faults, record.state) == ([], "loaded")
    return record.reports[0]


def faults(content, name="file.dat", **options):
    """Those of a file that must not."""
    record = attempt(content, name, **options)
    assert record.state == "failed"
    return [fault for _place, fault in record.faults]


def _tags(**tags):
    return "".join(f"<{tag}>{text}</{tag}>" for tag, text in tags.items())


def _message(code, body):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<SBD-MSG><JPMGRP><JPTRM>'
        f"{_tags(JP00002=code)}{body}</JPTRM></JPMGRP></SBD-MSG>"
    )


def usage(point, days, **tags):
    """One supply point of a W5 file. `days` maps YYYYMMDD to the kWh of every slot."""

    def day(kwh):
        entries = (_tags(JP06219=f"{n:02}", JP06424=kwh, JP06425="0.01") for n in range(1, 49))
        return "".join(_tags(JPMR00014=entry) for entry in entries)

    each = (_tags(JPMR00013=_tags(JP06423=on, JPM00014=day(kwh))) for on, kwh in days.items())
    return _tags(JPMR00010=_tags(JP06400=point, **tags, JPM00013="".join(each))) + "\n"


def confirmed(*usages):
    return _message("1220", _tags(JP06401="202610", JPM00010="".join(usages)))


def grid_name(revision=0, day="20261010"):
    return f"W51220{day}{revision:02}00000.xml"


def preliminary(day, slots):
    """A W4 file. `slots` maps a slot's code to its meters' (supply point, status, kWh)."""

    def meters(each):
        tags = (_tags(JP06400=point, JP06122=status, JP06125=kwh) for point, status, kwh in each)
        return "".join(_tags(JPMR00011=meter) for meter in tags)

    entries = (_tags(JP06219=code, JPM00011=meters(each)) for code, each in slots.items())
    body = "".join(_tags(JPMR00010=entry) for entry in entries)
    return _message("1120", _tags(JP06116=day, JPM00010=body))
