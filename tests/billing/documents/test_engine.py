import subprocess

import pytest

from billing.documents.checks import check_renderer
from billing.documents.errors import DocumentError
from billing.documents.files import document_pdf
from billing.documents.pdf.colours import palette
from billing.documents.pdf.engine import Renderer
from tests import factories as f
from tests.billing.documents.helpers import NO_FONT_HAS, letter, pages


def test_a_character_that_no_font_has_is_named_and_nothing_is_stored(db):
    document = letter(f.customer(name=f"見本{NO_FONT_HAS}"))

    with pytest.raises(DocumentError, match=r"U\+3FFFD"):
        document_pdf(document)
    document.refresh_from_db()
    assert document.file == ""


def test_variation_selectors_and_control_characters_do_not_stop_a_name(db):
    customer = f.customer(name="葛\U000e0100西\U000e01ef\x1b太\u200b郎\ufe0f")

    text = pages(document_pdf(letter(customer)))[0]

    assert all(character in text for character in "葛西太郎")


def test_another_installed_font_supplies_what_the_first_lacks(db):
    having = subprocess.run(["fc-list", ":charset=20bb7"], capture_output=True, check=True)
    if not having.stdout:
        pytest.skip("no installed font has U+20BB7")

    assert "𠮷田" in pages(document_pdf(letter(f.customer(name="𠮷田"))))[0]


@pytest.mark.parametrize(
    "markup",
    ['<img src="{}">', '<link rel="stylesheet" href="{}">', '<a rel=attachment href="{}">'],
)
def test_the_renderer_opens_no_file(markup, tmp_path):
    private = tmp_path / "private.css"
    private.write_text("p { color: red }")

    with pytest.raises(DocumentError, match="may not load"):
        Renderer().render(markup.format(private.as_uri()) + "a", "documents/letter.css", "#000000")


def test_the_check_finds_a_missing_font(monkeypatch, tmp_path):
    assert check_renderer() == []
    no_fonts = tmp_path / "fonts.conf"
    no_fonts.write_text(f"<fontconfig><cachedir>{tmp_path}</cachedir></fontconfig>")
    monkeypatch.setenv("FONTCONFIG_FILE", str(no_fonts))

    assert [message.id for message in check_renderer()] == ["documents.E001"]


def test_the_check_finds_a_missing_subsetter(monkeypatch):
    monkeypatch.setattr("weasyprint.text.ffi.harfbuzz_subset", None)

    assert [message.id for message in check_renderer()] == ["documents.W001"]


def test_only_a_pale_brand_colour_is_darkened():
    assert palette("#0f5c8c")["ink"] == "#0f5c8c"
    assert "#700000" < palette("#ffffff")["ink"] <= "#767676"  # the palest grey that passes
