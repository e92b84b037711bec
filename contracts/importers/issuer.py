import re
from collections.abc import Iterator

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common.importing import Column, Records, Row, TableImporter
from contracts.models import Issuer
from formats import values
from formats.identifiers import registration_number_adds_up


def _registration_number(cell: str) -> str:
    return re.sub(r"[\s-]", "", values.code(cell)).upper()


class IssuerImporter(TableImporter):
    kind, title, order = "issuer", gettext_lazy("issuer"), 10
    permission = "contracts.change_issuer"
    columns = [
        Column(
            "issuer",
            "事業者名",
            aliases=["発行者", "発行者名", "発行元", "会社名", "小売電気事業者", "名称"],
            example="みほん電力株式会社",
        ),
        Column(
            "registration_number",
            "登録番号",
            _registration_number,
            aliases=["適格請求書発行事業者登録番号", "インボイス登録番号"],
            example="T9000000000000",
        ),
        Column("address", "住所", aliases=["所在地"], example="新潟県新潟市中央区見本町1-1"),
        Column("phone", "電話番号", values.phone, aliases=["電話", "tel"], example="025-000-0000"),
        Column("postal_code", "郵便番号", values.postal_code, required=False),
        Column("email", "メールアドレス", values.code, required=False, aliases=["メール"]),
        Column("transfer_account", "振込先", required=False, aliases=["振込先口座"]),
        Column("colour", "ブランドカラー", values.code, required=False, aliases=["color"]),
    ]
    column_of = {"name": "issuer"}

    def load_rows(self, rows: Iterator[Row]) -> None:
        if (row := next(rows, None)) is None:
            return
        for other in rows:
            if other != row:
                self.fault(other, "issuer", _("There is only one issuer. Keep one row."))
        given = {name: value for name, value in row.items() if value is not None}
        given["name"] = given.pop("issuer")
        records, stored = Records(Issuer, self.report), Issuer.objects.first()
        with self.checking(row):
            issuer = records.put(stored, given)
            issuer.pk = 1
            if not registration_number_adds_up(issuer.registration_number):
                message = _(
                    "The check digit of %s does not add up. Unless it is a sole trader's number, "
                    "it is mistyped."
                )
                self.report.warn(message % issuer.registration_number)
        records.save()
