"""A page speaks of its own run."""

import re
from functools import cache
from pathlib import Path

import pytest

import dburgers as db
from dburgers.report import animation, catalogue, page, problem_text
from tests.oracles import HAT_RUN, ROOT, SMALL_RUN


@cache
def example(name):
    return db.run(ROOT / f"configs/{name}.yaml")


def caption(name, figure):
    return catalogue.FIGURES[figure].caption_for(example(name).subject)


@pytest.mark.parametrize(
    ("name", "figure", "said", "unsaid"),
    [
        ("three_solitons", "profiles", "Each corner is a soliton", "shock"),
        ("three_solitons", "slopes", "the 3 solitons", "collision"),
        ("three_solitons", "gaps", "at t = 1 the widest is 28.4", "collide"),
        ("three_solitons", "masses", "all of M = 3.5", "negative"),
        ("hat", "profiles", "is a shock", "fan"),
        ("hat", "slopes", "the collision at t = 1.", "positive"),
        ("hat", "gaps", "ends as they merge", "dashed"),
        ("hat", "masses", "negative mass", "all of M"),
        ("riemann_fan", "profiles", "opens into a fan", "shock"),
        ("riemann_fan", "gaps", "No gap closes", "collide"),
        ("hunter_saxton", "masses", "exp(−M|t|)", "blow"),
        ("hunter_saxton", "moment", "should stay on it", "collision"),
        ("hunter_saxton_ramp", "gaps", "part again", "merge"),
        ("hunter_saxton_ramp", "energy", "0.5 in all", "no dissipation"),
        ("overtaking", "asymptotes", "phase shift", "of the 2"),
        ("peakon_train", "asymptotes", "the 15 peakons", "asymptote"),
        ("periodic_peakons", "heights", "the 3 peakons", "dashed"),
    ],
)
def test_a_caption_tells_what_happens_in_this_run(name, figure, said, unsaid):
    assert said in caption(name, figure) and unsaid not in caption(name, figure)


def test_the_page_opens_with_the_problem_and_gives_a_reason_once(monkeypatch):
    monkeypatch.setattr(catalogue, "entries", lambda *_, **__: [])
    result = db.run(HAT_RUN)
    text = page.files(result)["report.html"].decode()
    assert re.findall("<h2>(\\w+)", text)[:4] == ["Equation", "Initial", "Motion", "Checks"]
    assert "inviscid Burgers" in text and "grows with t" not in text
    assert text.count("needs positive masses") == 1
    assert all(s.name in re.sub("<sub>(k)</sub>", r"_\1", text) for s in result.skipped)


def test_the_terminal_gives_a_reason_once(cli):
    out = cli("run", ROOT / "configs/hat.yaml", "--no-report").out
    assert (
        out.count("needs positive masses") == 1 and "skipped: ode vs spectral, spectral vs" in out
    )


@pytest.mark.parametrize(
    ("config", "follows"),
    [
        (SMALL_RUN, True),
        (SMALL_RUN | {"time": {"end": 0.1}}, False),
        (HAT_RUN, False),
        (SMALL_RUN | {"equation": "CH"}, False),
    ],
)
def test_the_slider_follows_only_solitons_that_would_leave(config, follows):
    assert animation.slider_data(db.run(config).subject)["follows"] is follows


def test_the_formula_of_periodic_data_says_that_it_repeats():
    said = [
        problem_text.context(result, result.subject)["formula"].partition(", ")[2]
        for result in map(example, ("periodic_peakons", "sine", "hat"))
    ]
    assert said == ["summed over all periods", "repeated with the period", ""]


def test_a_small_difference_does_not_hide_one_that_is_not_a_number():
    Path("t.csv").write_text("t,x1,m1\n0,0,1\n1,0,1\n2,nan,1\n")
    assert "not a number" in catalogue.FIGURES["errors"].caption_for(db.diagnose("t.csv").subject)
    assert "not a number" not in caption("three_solitons", "errors")
