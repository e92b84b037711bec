"""Every app's Japanese catalog is complete, and compiled as it stands."""

from pathlib import Path

import polib
import pytest

ROOT = Path(__file__).parent.parent
CATALOGS = sorted(
    path
    for package in ("billing", "common", "contracts", "metering")
    for path in (ROOT / package).rglob("django.po")
)


@pytest.mark.parametrize("path", CATALOGS, ids=lambda path: path.parents[3].name)
def test_catalog_is_complete_and_compiled(path):
    catalog = polib.pofile(path)
    assert [entry.msgid for entry in catalog if not entry.translated()] == []

    def texts(entries):
        return {(e.msgctxt, e.msgid): e.msgstr or e.msgstr_plural for e in entries}

    assert texts(polib.mofile(path.with_suffix(".mo"))) == texts(catalog)
