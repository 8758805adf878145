import pytest

from tests.display.bedside import browser_page, without_token


@pytest.fixture(scope="module")
def browser():
    with browser_page(1366, 768) as page:
        yield page


@pytest.fixture
def page(browser, server):
    """The set-up step of the module's ``server``, in a browser that remembers nothing."""
    browser.set_viewport_size({"width": 1366, "height": 768})
    browser.goto(server.url)
    browser.click("button[data-view=setup]")
    browser.wait_for_selector("#setup:visible form:not([inert])")
    yield browser
    browser.evaluate("() => localStorage.clear()")
    errors, browser.errors[:] = browser.errors[:], []
    assert [error for error in errors if "status of 400" not in error] == []
    assert all(url.startswith((without_token(server.url), "data:")) for url in browser.urls)
