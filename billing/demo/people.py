"""Fictitious customers: common surnames with given names that mean "sample"."""

from contracts.models import Customer


def _with_kana(words: str) -> list[list[str]]:
    return [word.split("/") for word in words.split()]


_SURNAMES = _with_kana(
    "髙橋/タカハシ 山﨑/ヤマザキ 佐藤/サトウ 鈴木/スズキ 田中/タナカ 渡邊/ワタナベ 伊藤/イトウ "
    "中村/ナカムラ 小林/コバヤシ 加藤/カトウ 吉田/ヨシダ 山田/ヤマダ 佐々木/ササキ 松本/マツモト "
    "井上/イノウエ 木村/キムラ 齋藤/サイトウ 清水/シミズ 阿部/アベ 菅原/スガワラ 千葉/チバ "
    "工藤/クドウ 遠藤/エンドウ 本間/ホンマ 五十嵐/イガラシ"
)
_GIVEN_NAMES = _with_kana(
    "見本/ミホン 見本子/ミホコ 例太/レイタ 例子/レイコ 見本郎/ミホロウ 例香/レイカ 例二/レイジ"
)
_TRADES = _with_kana(
    "食品/シヨクヒン 精機/セイキ 物流/ブツリユウ 製菓/セイカ 印刷/インサツ 商事/シヨウジ "
    "電装/デンソウ 木工/モツコウ 水産/スイサン 薬局/ヤツキヨク"
)
_BRANDS = _with_kana(
    "みほん/ミホン サンプル/サンプル 見本北/ミホンキタ 見本南/ミホンミナミ 例示/レイジ"
)
_TOWNS = ("本町", "青葉台", "旭町", "桜木", "港南", "緑ヶ丘", "新田")
_PREFECTURES = {
    "02": ("新潟県", "950", "025"),
    "03": ("埼玉県", "330", "048"),
    "04": ("愛知県", "460", "052"),
}


def address(number: int, area: str) -> str:
    block = f"{number % 5 + 1}-{number % 23 + 1}-{number % 9 + 1}"
    return f"{_PREFECTURES[area][0]}みほん市{_TOWNS[number % len(_TOWNS)]}{block}"


def person(number: int, area: str) -> Customer:
    surname, given = _SURNAMES[number % len(_SURNAMES)], _GIVEN_NAMES[number % len(_GIVEN_NAMES)]
    name, kana = (f"{first} {second}" for first, second in zip(surname, given, strict=True))
    return _customer(number, area, Customer.Kind.PERSON, name, kana)


def company(number: int, area: str) -> Customer:
    brand, trade = _BRANDS[number // len(_TRADES) % len(_BRANDS)], _TRADES[number % len(_TRADES)]
    name, kana = f"株式会社{brand[0]}{trade[0]}", f"カ）{brand[1]}{trade[1]}"
    return _customer(number, area, Customer.Kind.COMPANY, name, kana)


def _customer(number: int, area: str, kind: str, name: str, kana: str) -> Customer:
    _, postal, dialling = _PREFECTURES[area]
    customer = Customer(
        code=f"C{number + 1:05}",
        kind=kind,
        name=name,
        kana=kana,
        postal_code=f"{postal}-0000",
        address=address(number, area),
        phone=f"{dialling}-000-{number + 1:04}",
        email=f"customer{number + 1}@example.com",
    )
    customer.derive()
    return customer
