"""Editing and running again: numbered folders, --set, --no-report, --open and the JSON Schema."""

import json
import os
import webbrowser
from pathlib import Path

import jsonschema
import pytest
import yaml

import dburgers as db
from dburgers.inputs.json_schema import json_schema
from dburgers.inputs.validation import valid_keys
from tests.oracles import ROOT, SMALL_RUN

SCHEMA = json.loads((ROOT / "dburgers/inputs/config.schema.json").read_text("utf-8"))


@pytest.fixture(autouse=True)
def _config(_own_folder):
    Path("c.yaml").write_text(yaml.safe_dump(SMALL_RUN))


def test_each_run_gets_the_next_free_folder_and_force_replaces_the_first(cli):
    said = [
        cli("run", "c.yaml", "--no-report", "--set", f"time.end={end}").out for end in (1, 2, 3)
    ]
    assert "is taken" not in said[0]
    assert f"{Path('results/c')} is taken, so this goes to {Path('results/c-3')}" in said[2]
    assert cli("run", "c.yaml", "--no-report", "--force", "--set", "time.end=4").code == 0
    assert {name: db.load(f"results/{name}").t[-1] for name in os.listdir("results")} == {
        "c": 4,
        "c-2": 2,
        "c-3": 3,
    }
    assert not list(Path("results").rglob("*.html")) + list(Path("results").rglob("*.png"))


def test_files_of_the_user_are_stepped_around(cli):
    Path("results/c").mkdir(parents=True)
    Path("results/c/config.yaml").write_text("mine")
    Path("results/c-2").write_text("mine too")
    assert cli("run", "c.yaml", "--no-report").out.endswith(f"Data: {Path('results/c-3')}\n")
    assert (
        Path("results/c/config.yaml").read_text("utf-8") + Path("results/c-2").read_text("utf-8")
        == "minemine too"
    )


def test_a_run_that_is_overtaken_while_it_solves_moves_on(cli, monkeypatch):
    run = db.run

    def slowly(config):
        run(SMALL_RUN | {"name": "the other"}).save("results/c")
        return run(config)

    monkeypatch.setattr(db, "run", slowly, raising=False)
    assert cli("run", "c.yaml", "--no-report").code == 0
    assert (db.load("results/c").name, db.load("results/c-2").name) == ("the other", "")


@pytest.mark.parametrize(
    ("settings", "measure", "expected"),
    [
        (["time.end=1/4", "time.samples=2"], lambda r: r.t.tolist(), [0, 0.25]),
        (["time.end=9", "time.end=2"], lambda r: r.t[-1], 2),
        (["time.at=[2, -1]"], lambda r: r.t.tolist(), [2, -1]),
        (["time={at: 3}"], lambda r: r.t.tolist(), [3]),
        (["solitons.m=[1, 1, 1]"], lambda r: r.solitons.M, 3),
        (["solitons=", "random.n=4"], lambda r: len(r.solitons), 4),
        (["name=a: b # [c] = d"], lambda r: r.name, "a: b # [c] = d"),
        (["equation=CH", "equation.b=3"], lambda r: r.solitons.equation, "degasperis-procesi"),
        (["equation.b=2"], lambda r: r.solitons.equation, "hunter-saxton"),
    ],
)
def test_set_overrides_a_key_and_the_saved_config_repeats_the_run(cli, settings, measure, expected):
    options = [part for setting in settings for part in ("--set", setting)]
    assert cli("run", "c.yaml", "--no-report", "-o", "out", *options).code == 0
    assert measure(db.load("out")) == expected == measure(db.run("out/config.yaml"))


def test_an_end_replaces_a_list_of_times_and_a_file_is_found_from_here(cli):
    Path("inner").mkdir()
    Path("inner/d.yaml").write_text("solitons: {file: absent.csv}\ntime: {at: [1, 2]}")
    Path("s.csv").write_text("x,m\n0,1\n1,2\n")
    cli("run", "inner/d.yaml", "--no-report", "--set", "time.end=5", "--set", "solitons.file=s.csv")
    assert (db.load("results/d").t[-1], db.load("results/d").solitons.M) == (5, 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "time.ned=5"], "--set time.ned: unknown key; did you mean end?"),
        (["--set", "end=5"], "in the section time, as time.end"),
        (["--set", "time.end"], "give a key and a value"),
        (["--set", "time.end=soon"], "--set time.end: 'soon' is not a number"),
        (["--set", "time.at=[1, 2"], "--set time.at: not valid YAML"),
        (["--set", "time={ned: 1}"], "--set time.ned: unknown key"),
        (["--set", "solver.method=Euler"], "--set solver.method: 'Euler' is not one of"),
        (["--no-report", "--open"], "--no-report draws nothing"),
    ],
)
def test_a_bad_option_is_named_and_nothing_is_written(cli, arguments, message):
    outcome = cli("run", "c.yaml", *arguments)
    assert outcome.code == 2 and message in outcome.err and os.listdir() == ["c.yaml"]


def test_the_other_commands_take_set_too(cli):
    two = "--set", "solitons={x: [1, 3], m: [2, 5]}"
    assert json.loads(cli("spectrum", "c.yaml", "--json", *two).out)["spectrum"]["eigenvalues"] == [
        "0.175"
    ]
    assert cli("verify", "c.yaml", *two).code == 0
    cli("compare", "c.yaml", "--method", "DOP853", "--tolerance", "1e-11", "--no-report", *two)
    assert "m: [2, 5]" in Path("results/c-compare/config.yaml").read_text("utf-8")


@pytest.mark.slow
def test_a_sweep_resumes_in_place_and_changes_b_of_a_named_equation(cli):
    sweep = "sweep", "c.yaml", "-j", 1, "--set", "equation=CH", "--set"
    assert "1 computed now" in cli(*sweep, "sweep.equation.b=[2]").out
    assert "2 of 2 cases; 1 computed now" in cli(*sweep, "sweep.equation.b=[2, 3]").out
    found = {db.load(case).solitons.equation.name for case in Path("results/c/cases").iterdir()}
    assert found == {"camassa-holm", "degasperis-procesi"} and os.listdir("results") == ["c"]
    clash = cli("sweep", ROOT / "configs/sweep.yaml", "--set", "random.seed=5")
    assert clash.code == 2 and "set sweep.random.seed to a list" in clash.err


def test_open_shows_the_finished_report_or_says_that_it_cannot(cli, monkeypatch):
    seen = []
    monkeypatch.setattr("dburgers.report.catalogue.entries", lambda *_, **__: [])
    monkeypatch.setattr(webbrowser, "open", lambda url: seen.append((url, page.exists())))
    page = Path("a b/report.html").absolute()
    outcomes = cli("run", "c.yaml", "-o", "a b", "--open"), cli("report", "a b", "--open")
    assert seen == [(page.as_uri(), True)] * 2
    assert all(outcome.code == 0 and "No browser" in outcome.err for outcome in outcomes)


def test_the_shipped_schema_is_that_of_the_models(cli):
    assert cli("schema").out == json_schema(), "docs/development.md says how to write it again"
    jsonschema.Draft202012Validator.check_schema(SCHEMA)
    for section, _, leaf in (key.partition(".") for key in valid_keys() if "equation." not in key):
        node = SCHEMA["properties"][section]
        assert (node["properties"][leaf] if leaf else node)["description"]


def test_init_can_put_the_schema_beside_the_config(cli):
    cli("init", "hat", "--schema")
    name = (
        Path("hat.yaml").read_text("utf-8").partition("yaml-language-server: $schema=")[2].strip()
    )
    assert json.loads(Path(name).read_text("utf-8")) == SCHEMA and db.run("hat.yaml").passed


def is_valid(config):
    return jsonschema.Draft202012Validator(SCHEMA).is_valid(config)


def test_the_schema_takes_what_we_take():
    for path in [*ROOT.glob("configs/*.yaml"), *ROOT.glob("tests/fixtures/**/*.yaml")]:
        assert is_valid(yaml.safe_load(path.read_text("utf-8"))), path
    spelt = {"equation": "Camassa Holm", "solver": {"method": "radau", "rtol": None}, "name": 7}
    assert is_valid(spelt | {"time": {"end": "1/3"}, "sweep": {"equation.b": [2, "5/2"]}})


@pytest.mark.parametrize(
    "text",
    [
        "tiem: {end: 1}",
        "time: {end: soon}",
        "time: {samples: 0}",
        "time: 3",
        "equation: KdV",
        "equation: {b: 2, shape: round}",
        "dissipation: 2",
        "solver: {method: Euler}",
        "solitons: {x: [[1]], m: [1]}",
        "sweep: {time.ned: [1]}",
        "sweep: {solver.method: [RK45, Euler]}",
    ],
)
def test_the_schema_refuses_what_we_refuse(text):
    config = SMALL_RUN | yaml.safe_load(text)
    with pytest.raises(db.InputError):
        db.sweep(config, "out") if "sweep" in config else db.run(config)
    assert not is_valid(config)
