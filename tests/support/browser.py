import shutil
from contextlib import contextmanager

import pytest


@contextmanager
def browser_page(width=1000, **options):
    """A page of Chromium, and the addresses that it asks for. `options` are Playwright's."""
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("no chromium on PATH")
    with api.sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=chromium, args=flags)
        page, requests = browser.new_page(viewport={"width": width, "height": 800}, **options), []
        page.on("request", lambda request: requests.append(request.url))
        yield page, requests
        browser.close()


def is_lit(page, selector):
    """The texts of those that are fully lit."""
    lit = "e => getComputedStyle(e).getPropertyValue('--lit') == '1'"
    return page.locator(selector).evaluate_all(f"all => all.filter({lit}).map(e => e.textContent)")
