"""Names as banks write them: half-width kana, capitals and abbreviated company forms."""

import re
import unicodedata

import jaconv

# Each abbreviation, and the spellings that it stands for.
_COMPANY_FORMS = {
    "ｶ": "株式会社 (株) カブシキガイシャ カブシキカイシャ",
    "ﾕ": "有限会社 (有) ユウゲンガイシャ ユウゲンカイシャ",
    "ﾄﾞ": "合同会社 (同) ゴウドウガイシャ ゴウドウカイシャ",
    "ﾒ": "合名会社 (名) ゴウメイガイシャ ゴウメイカイシャ",
    "ｼ": "合資会社 (資) ゴウシガイシャ ゴウシカイシャ",
    "ｲ": "医療法人 医療法人社団 医療法人財団 (医) イリョウホウジン イリョウホウジンシャダン "
    "イリョウホウジンザイダン",
    "ｻﾞｲ": "財団法人 一般財団法人 公益財団法人 (財) ザイダンホウジン イッパンザイダンホウジン "
    "コウエキザイダンホウジン",
    "ｼﾔ": "社団法人 一般社団法人 公益社団法人 (社) シャダンホウジン イッパンシャダンホウジン "
    "コウエキシャダンホウジン",
    "ｶﾞｸ": "学校法人 (学) ガッコウホウジン",
    "ﾌｸ": "社会福祉法人 (福) シャカイフクシホウジン",
    "ｼﾕｳ": "宗教法人 (宗) シュウキョウホウジン",
    "ﾄｸﾋ": "特定非営利活動法人 (特非) トクテイヒエイリカツドウホウジン",
}
_VOICING = "ﾞﾟ"
_NOT_ALLOWED = re.compile(r"[^0-9A-Zｱ-ﾝﾞﾟ ().\-]")


def _character_table() -> dict[int, str]:
    """What each character of a decomposed (NFKD) text becomes."""
    table = dict(zip("\u3099\u309a・、,ー‐‑‒–—―−", "ﾞﾟ...--------", strict=True))
    large = str.maketrans("ァィゥェォッャュョヮヵヶヰヱヲ", "アイウエオツヤユヨワカケイエオ")
    for katakana in map(chr, range(ord("ァ"), ord("ヶ") + 1)):
        table[katakana] = table[jaconv.kata2hira(katakana)] = jaconv.z2h(katakana.translate(large))
    table |= dict.fromkeys(map(chr, range(0x300, 0x370)), "")  # a Latin letter's accents
    return {ord(character): narrow for character, narrow in table.items()}


_CHARACTERS = _character_table()


def _narrow(name: str) -> str:
    name = name.replace("゛", "\u3099").replace("゜", "\u309a")  # NFKD would put a space first
    return " ".join(unicodedata.normalize("NFKD", name).upper().translate(_CHARACTERS).split())


_ABBREVIATIONS = {
    _narrow(spelling): short for short, all_ in _COMPANY_FORMS.items() for spelling in all_.split()
}
_SPELLED_OUT = re.compile(
    f" ?({'|'.join(map(re.escape, sorted(_ABBREVIATIONS, key=len, reverse=True)))}) ?"
)
_SHORT = "|".join(_COMPANY_FORMS)
_ABBREVIATED = re.compile(rf"(?:^|(?<=[ (0-9]))(?:{_SHORT})\)|\((?:{_SHORT})(?=$|[ 0-9])")


def bank_kana(name: str) -> str:
    """Fold a name. What has no bank form, such as kanji, stays for `not_allowed` to find."""

    def abbreviate(form: re.Match[str]) -> str:
        before = "(" if form.start() else ""
        after = ")" if form.end() < len(form.string) else ""
        return before + _ABBREVIATIONS[form[1]] + after

    return _SPELLED_OUT.sub(abbreviate, _narrow(name))


def not_allowed(folded: str) -> str:
    """The characters of a folded name that a bank would refuse."""
    return "".join(dict.fromkeys(_NOT_ALLOWED.findall(folded)))


def cut(folded: str, width: int) -> str:
    """Shorten a name to a field, dropping a kana whose voicing mark would not fit."""
    while 0 < width < len(folded) and folded[width] in _VOICING:
        width -= 1
    return folded[:width].rstrip()


def name_key(name: str) -> str:
    """What two writings of one payer's name share: no company form, punctuation or numbers."""
    bare = _ABBREVIATED.sub(" ", bank_kana(name))
    words = re.sub(r"(?<![A-Z])[A-Z]{0,3}[0-9][0-9-]{2,}", "", bare)  # an invoice's or a customer's
    return re.sub(r"[ ().\-/]", "", words).replace("ﾁﾞ", "ｼﾞ").replace("ﾂﾞ", "ｽﾞ")
