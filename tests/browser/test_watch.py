from types import SimpleNamespace

from tests.browser.conftest import Watch


def test_a_request_to_another_origin_is_a_fault():
    watch = Watch("http://localhost:8000")
    for url in ("http://localhost:8000/bills/", "data:,", "http://localhost:80001/"):
        watch.request(SimpleNamespace(url=url))
    assert watch.faults == ["left the host: http://localhost:80001/"]


def test_the_portal_refuses_an_inline_style_and_the_watch_hears_of_it(open_page, watch):
    page = open_page()
    page.goto("/sign-in/")
    with page.expect_console_message():
        page.evaluate("document.body.setAttribute('style', 'display: none')")
    assert page.get_by_role("heading", name="ログイン").is_visible()
    assert "Content Security Policy" in watch.faults.pop()
