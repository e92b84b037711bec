import pytest
from django.utils import translation

from billing.close.admin.reasons import in_words
from billing.rating import Gap


@pytest.mark.parametrize("language", ["en", "ja"])
@pytest.mark.parametrize("code", ["fuel_minimum", "fuel_prices", "demand_history"])
def test_a_reason_names_no_column_and_writes_months_as_the_pages_do(language, code):
    months = dict.fromkeys(["month", "months", "first_month"], "2026-10")
    with translation.override(language):
        words = in_words(Gap(code, months | {"plan": "home", "item": "fuel"}))
    assert "_" not in words
    assert "2026/10" in words
    assert "2026-10" not in words
