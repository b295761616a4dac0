import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

import dburgers as db
from tests import oracles
from tests.oracles import HAT_RUN
from tests.peakon_oracles import u_at

NAME = '</title><script>alert(1)</script> $$ \\x {{ 7*7 }} & "Привет"  日本語'
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.mark.skipif(BROWSER is None, reason="there is no chromium on the PATH")
@pytest.mark.slow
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


@pytest.mark.slow
def test_the_page_of_a_large_run_is_small_and_in_order():
    solitons = oracles.signed(0, n=3000, M=0, shocks=False)
    db.report.write(db.run({"solitons": solitons, "time": {"end": 3, "samples": 21}}), "out")
    page = Path("out/report.html").read_text("utf-8")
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


@pytest.mark.slow
@pytest.mark.skipif(BROWSER is None, reason="there is no chromium on the PATH")
def test_the_slider_draws_the_true_shape_of_peakons():
    solitons = db.Solitons([0, 3], [2, 1], equation="CH")
    db.report.write(db.run({"solitons": solitons, "time": {"end": 2}}), "out")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=QUIET)
        page = browser.new_page()
        page.goto(Path("out/report.html").absolute().as_uri())
        curve = page.get_attribute("#stage .u", "d")
        dots = page.eval_on_selector_all(
            "#stage circle", "all => all.map(c => [c.cx, c.cy].map(v => v.baseVal.value))"
        )
        browser.close()
    # The two dots fix the scales of both axes.
    pixels, (first, second) = (
        np.array(re.findall(r"-?[\d.]+", curve), float).reshape(-1, 2),
        np.array(dots),
    )
    peaks = np.column_stack([solitons.x, u_at(solitons, solitons.x)])
    x, u = (peaks[0] + (pixels - first) / (second - first) * (peaks[1] - peaks[0])).T
    assert len(x) > 50 and u == pytest.approx(u_at(solitons, x), abs=0.01)


@pytest.mark.skipif(BROWSER is None, reason="there is no chromium on the PATH")
def test_the_slider_of_a_notebook_keeps_running_solitons_in_sight():
    path = db.solve(db.Solitons(**oracles.THREE), np.linspace(0, 1, 11))
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=QUIET)
        page = browser.new_page()
        page.set_content(db.report.slider(path)._repr_html_())
        frame = page.frame_locator("iframe")
        frame.locator("#time").press("End")
        expect(frame.locator("#clock")).to_have_text("t = 1")
        stage = frame.locator("#stage").bounding_box()
        dots = [dot.bounding_box()["x"] - stage["x"] for dot in frame.locator("circle").all()]
        browser.close()
    assert len(dots) == 3 and 0 < min(dots) < max(dots) < stage["width"]
