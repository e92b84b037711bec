from io import BytesIO
from itertools import count

from pypdf import PdfReader

from billing.documents.operations import create_document
from billing.models import Charge
from tests import factories as f

TODAY = f.day("2026-10-13")
NO_FONT_HAS = "\U0003fffd"  # a code point that Unicode has not assigned
_keys = count(1)


def letter(customer=None, **fields):
    f.issuer()
    defaults = {"key": f"letter:{next(_keys)}", "kind": "notice", "title": "お知らせ", "on": TODAY}
    defaults |= {"template": "documents/letter.html", "customer": customer or f.customer()}
    return create_document(**defaults | fields)


def charge(contract, label, amount, taxed=True):
    return Charge.objects.create(
        key=f"test:{next(_keys)}",
        contract=contract,
        code="other",
        label=label,
        amount=amount,
        taxed=taxed,
        working=f"{amount:,}円 × 1件",
        clause="第99条",
        raised_on=f.day("2026-10-01"),
    )


def pages(pdf):
    """Each page's text, without any white space."""
    return ["".join(page.extract_text().split()) for page in PdfReader(BytesIO(pdf)).pages]
