import pytest
from hypothesis import given
from hypothesis import strategies as st

from formats.zengin import Account, ZenginError
from formats.zengin.accounts import yucho_account
from formats.zengin.kana import bank_kana, cut, name_key, not_allowed


@pytest.mark.parametrize(
    ("written", "folded"),
    [
        ("みほん　きょうこ", "ﾐﾎﾝ ｷﾖｳｺ"),
        ("ｽｰﾊﾟｰ ｼｮｯﾌﾟ", "ｽ-ﾊﾟ- ｼﾖﾂﾌﾟ"),
        ("ヴィラ・ヲノ　ａｂｃ１", "ｳﾞｲﾗ.ｵﾉ ABC1"),
        ("José", "JOSE"),
        ("カ゛ス", "ｶﾞｽ"),
        ("株式会社 ミホン", "ｶ)ﾐﾎﾝ"),
        ("ミホン㈱", "ﾐﾎﾝ(ｶ"),
        ("ミホン株式会社 ニイガタ", "ﾐﾎﾝ(ｶ)ﾆｲｶﾞﾀ"),
        ("ゆうげんがいしゃミホン", "ﾕ)ﾐﾎﾝ"),
        ("ミホン合同会社", "ﾐﾎﾝ(ﾄﾞ"),
        ("医療法人社団ミホンカイ", "ｲ)ﾐﾎﾝｶｲ"),
        ("一般社団法人ミホン", "ｼﾔ)ﾐﾎﾝ"),
        ("特定非営利活動法人ミホン", "ﾄｸﾋ)ﾐﾎﾝ"),
    ],
)
def test_a_name_is_folded_to_the_banks_form(written, folded):
    assert bank_kana(written) == folded
    assert not_allowed(folded) == ""


def test_what_has_no_bank_form_is_named():
    assert not_allowed(bank_kana("見本 タロウ&見")) == "見本&"


@given(st.text(st.characters(min_codepoint=0x3041, max_codepoint=0x3093)), st.integers(1, 30))
def test_cutting_never_parts_a_kana_from_its_voicing_mark(name, width):
    folded = bank_kana(name)
    short = cut(folded, width)
    assert not_allowed(folded) == ""
    assert bank_kana(folded) == folded
    assert folded.startswith(short)
    assert min(len(folded), width - 1) <= len(short) <= width
    assert not folded[len(short) :].startswith(("ﾞ", "ﾟ"))


@pytest.mark.parametrize(
    "written",
    ["ｶ)ﾐﾎﾝｼﾖｳｼﾞ", "ﾐﾎﾝ ｼﾖｳｼﾞ(ｶ", "みほんしょうぢ", "202610-00000001 ｶ)ﾐﾎﾝｼﾖｳｼﾞ", "C001ﾐﾎﾝｼﾖｳｼﾞ"],
)
def test_writings_of_one_name_share_a_key(written):
    assert (
        name_key(written)
        == name_key("カブシキガイシャ ミホンショウジ")
        != name_key("ミホンショウカイ")
    )


def test_a_yucho_account_has_a_branch_by_either_rule():
    assert yucho_account("14030", "12345671") == Account("9900", "408", "1", "1234567")
    assert yucho_account("14030", "2341", middle_digits=True) == Account(
        "9900", "403", "1", "0000234"
    )
    assert yucho_account("00120", "12345") == Account("9900", "019", "2", "0012345")


@pytest.mark.parametrize("given", [("24030", "11"), ("1403", "11"), ("14030", "12345672")])
def test_an_impossible_yucho_account_is_refused(given):
    with pytest.raises(ZenginError):
        yucho_account(*given)
