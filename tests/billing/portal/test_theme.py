import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from billing.portal import theme
from tests import factories as f
from tests.billing.portal.customers import url


def test_contrast_is_the_standards_ratio():
    assert theme.contrast("#000000", "#ffffff") == pytest.approx(21)
    assert theme.contrast("#777777", "#ffffff") == pytest.approx(4.48, abs=0.01)


@given(st.binary(min_size=3, max_size=3))
@example(b"\xff\xff\xff")
@example(b"\x77\x77\x77")
def test_any_colour_is_readable(channels):
    colour = f"#{channels.hex()}"
    assert theme.contrast(colour, theme.text_on(colour)) >= 4.5
    assert theme.contrast(theme.ink(colour), theme.PAGE) >= 4.5


def test_pages_wear_the_retailers_name_and_colour(client, db):
    issuer = f.issuer()
    issuer.colour = "#ffd400"
    issuer.save()
    assert issuer.name in client.get(url("sign_in")).content.decode()
    assert "--brand: #ffd400; --on-brand: #000000" in client.get(url("theme")).content.decode()
