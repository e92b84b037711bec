"""How much a file may hold. A month of 100,000 meters is 3.1 million rows and about 0.9 GB."""

from formats.faults import Unreadable
from formats.i18n import gettext as _

MB = 2**20

FILE_BYTES = 2048 * MB
UNZIPPED_BYTES = 4096 * MB
ZIP_MEMBERS = 2000
ROWS = 50_000_000
LINE_CHARACTERS = 1_000_000
# A worksheet is read whole, so these two bound the memory that a workbook takes.
WORKBOOK_UNZIPPED_BYTES = 400 * MB
SHEET_CELLS = 10_000_000
XML_DEPTH = 32
XML_RECORD_BYTES = 16 * MB


def check_size(size: int, limit: int, *, unzipped: bool = False) -> None:
    if size <= limit:
        return
    message = (
        _("Unzipped, this is over the limit of %s MB. Split it into several files.")
        if unzipped
        else _("The file is over the limit of %s MB. Split it into several files.")
    )
    raise Unreadable(message % f"{limit // MB:,}")
