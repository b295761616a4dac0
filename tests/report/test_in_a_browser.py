"""The report as its readers meet it, at the widths of a desktop and of a phone."""

import base64
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

import dburgers as db
from tests.report.test_page import BROWSER, QUIET

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(BROWSER is None, reason="there is no chromium on the PATH"),
]
CONFIGS = Path(__file__).parents[2] / "configs"


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    root = tmp_path_factory.mktemp("reports")
    for name in ("three_solitons", "periodic_pair", "gaussian_ch"):
        result = db.run(CONFIGS / f"{name}.yaml")
        result.save(root / name)
        db.report.write(result, root / name, "pdf")
    return root


@pytest.fixture(params=[1280, 390])
def page(request):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=QUIET)
        yield browser.new_page(viewport={"width": request.param, "height": 800})
        browser.close()


def visit(page, folder):
    page.goto(Path(folder, "report.html").absolute().as_uri())


def test_it_leads_to_its_files_and_only_to_those_that_are_there(page, folders):
    def links():
        found = page.eval_on_selector_all("a", "all => all.map(a => a.getAttribute('href'))")
        return {link for link in found if not link.startswith("#")}

    visit(page, folders / "three_solitons")
    assert {"config.yaml", "summary.json", "result.nc", "figures/gaps.pdf"} < links()
    assert all((folders / "three_solitons" / link).is_file() for link in links())
    db.report.write(db.load(folders / "three_solitons"), "unsaved", only="gaps")
    visit(page, "unsaved")
    assert links() == {"figures/gaps.png"}


def test_sent_alone_a_figure_opens_whole_and_at_full_size(page, folders):
    shutil.copy(folders / "three_solitons/report.html", ".")
    visit(page, ".")
    for name in ("spacetime", "surface"):
        image = page.locator(f"#{name} img")
        png = base64.b64decode(image.get_attribute("src").partition(",")[2])
        assert png == (folders / f"three_solitons/figures/{name}.png").read_bytes()
    image.click()
    assert image.bounding_box()["width"] == 900
    page.click("#surface .close")
    assert image.bounding_box()["width"] < 600
    expect(image).to_be_in_viewport()


def test_a_circle_is_shown_whole_with_its_seam(page, folders):
    visit(page, folders / "periodic_pair")
    expect(page.locator("#follow")).to_be_hidden()
    rows = [row.split("\t") for row in page.inner_text("#collisions").splitlines()[1:]]
    assert [who for *_, who in rows] == ["1 and 2", "2 and 1, across the seam", "1 and 2"]
    assert all(0 <= float(x) <= 12 for _, x, _ in rows)
    assert "the 2 gaps" in page.inner_text("#gaps")


def test_after_back_the_slider_and_the_picture_agree(page, folders):
    visit(page, folders / "periodic_pair")
    page.locator("#time").press("End")
    page.click("text=summary.json")
    page.go_back()
    page.wait_for_timeout(200)
    assert page.inner_text("#clock") == f"t = {int(page.input_value('#time')) / 10:g}"


def test_the_arrow_keys_need_no_focus(page, folders):
    visit(page, folders / "periodic_pair")
    for key in ("ArrowRight", "ArrowRight", "ArrowRight", "ArrowLeft"):
        page.keyboard.press(key)
    assert page.inner_text("#clock") == "t = 0.2"
    page.locator("#time").press("ArrowRight")
    assert page.inner_text("#clock") == "t = 0.3"


@pytest.mark.parametrize("name", ["three_solitons", "gaussian_ch"])
def test_the_axis_has_a_scale_and_the_checks_their_tolerances(page, folders, name):
    visit(page, folders / name)
    for frame in range(0, 81, 4):
        page.locator("#time").fill(str(frame))
        assert page.locator("#stage text[text-anchor=middle]").count() >= 2
    expect(page.locator("#checks tr:nth-child(2) td:nth-child(4)")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


def test_its_words_fit_its_run(page, folders):
    visit(page, folders / "gaussian_ch")
    assert not re.search("jump|shock|viscosity", page.inner_text(".figures"))
    visit(page, folders / "three_solitons")
    terms = page.inner_text("#terms")
    assert all(f"{symbol} is" in terms for symbol in ("M", "M₊", "Mk"))
    assert "M_plus" not in page.inner_text("#checks")
    named = set(re.findall("solver “(.*?)”", page.inner_text(".figures")))
    assert named == {"ode", "characteristics"} and all(f"“{name}”" in terms for name in named)


def colour(page, selector, which):
    text = page.eval_on_selector(selector, f"e => getComputedStyle(e).{which}")
    return np.array(re.findall(r"\d+", text)[:3], float)


def test_unconfirmed_does_not_look_like_a_pass(page, folders):
    visit(page, folders / "three_solitons")
    of_a_pass = colour(page, "#verdict", "color")
    result = db.load(folders / "three_solitons")
    drifts = tuple(check for check in result.checks if not check.tests_motion)
    db.report.write(replace(result, checks=drifts), "out", only=[])
    visit(page, "out")
    assert page.inner_text("#verdict").startswith("Unconfirmed")
    assert np.abs(colour(page, "#verdict", "color") - of_a_pass).max() > 100


def test_it_follows_dark_mode(page, folders):
    visit(page, folders / "three_solitons")
    assert colour(page, "body", "backgroundColor").min() == 255
    page.emulate_media(color_scheme="dark")
    assert colour(page, "body", "backgroundColor").max() < 50
    assert min(colour(page, name, "color").mean() for name in ("h1", ".note", "#verdict")) > 150
