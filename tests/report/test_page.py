import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

import dburgers as db
from tests import oracles
from tests.oracles import HAT_RUN

NAME = '</title><script>alert(1)</script> $$ \\x {{ 7*7 }} & "Привет"  日本語'
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.mark.skipif(BROWSER is None, reason="there is no chromium on the PATH")
def test_the_page_in_a_browser():
    db.report.write(db.run({**HAT_RUN, "name": NAME}), "out")
    url, problems, requests = Path("out/report.html").absolute().as_uri(), [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=QUIET)
        page = browser.new_page(viewport={"width": 360, "height": 740})
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda problem: problems.append(problem))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(url)
        assert page.inner_text("h1") == NAME and page.inner_text("#verdict").startswith("Passed")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")

        start = page.locator("#stage").screenshot()
        page.focus("#time")
        page.keyboard.press("End")
        assert page.inner_text("#clock") == "t = 3"
        end = page.locator("#stage").screenshot()
        page.check("#follow")
        assert len({start, end, page.locator("#stage").screenshot()}) == 3

        page.focus("#play")
        page.keyboard.press("Enter")
        expect(page.locator("#play")).to_have_text("Pause")
        expect(page.locator("#clock")).not_to_have_text("t = 3")
        page.keyboard.press("Space")
        paused = page.input_value("#time")
        page.wait_for_timeout(200)
        assert page.input_value("#time") == paused
        browser.close()
    assert problems == []
    assert [request for request in requests if not request.startswith("data:")] == [url]


def test_the_page_of_a_large_run_is_small_and_in_order():
    solitons = oracles.signed(0, n=3000, M=0, shocks=False)
    db.report.write(db.run({"solitons": solitons, "time": {"end": 3, "samples": 21}}), "out")
    page = Path("out/report.html").read_text()
    assert len(page.encode()) < 5e6
    marks = [
        'id="verdict"',
        "limits.shock_ode_n",
        "<figure",
        "<h2>Collisions",
        "<h2>Config",
        "<h2>Versions",
    ]
    assert sorted(marks, key=page.index) == marks
