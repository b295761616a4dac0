"""The commands and their options. Heavy modules are imported inside them, so --help is quick."""

import json
import re
from glob import glob
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

import dburgers as db
from dburgers.cli.display import aligned, quoted, say, show_grades, show_verdict, showing_progress
from dburgers.cli.output import (
    IDENTIFYING,
    Destination,
    ReportOptions,
    add_report,
    point_to_report,
    produce,
)
from dburgers.errors import InputError

if TYPE_CHECKING:
    from dburgers.inputs.config import Config
    from dburgers.inputs.document import Document
    from dburgers.runs.spectral_tables import SpectralTable

_PACKAGE = Path(__file__).parents[1]
SCHEMA = _PACKAGE / "inputs/config.schema.json"
_LOCAL_SCHEMA = "dburgers.schema.json"
_MOST_LISTED_CASES = 20  # of a sweep that did not pass; its report has the rest
_LONGEST_NUMBER = 20  # digits in the name of a file, by which those of a pattern are sorted
_LONGEST_VALUES = 80  # characters of the settings of such a case

# The arguments and options that several commands take.
ConfigFile = Annotated[
    Path, Argument(metavar="CONFIG", help="A YAML file; 'dburgers init' writes one.")
]
Folder = Annotated[Path, Argument(metavar="DIR", help="The folder of a saved result.")]
Output = Annotated[
    Path | None,
    Option(
        "--output",
        "-o",
        metavar="DIR",
        help="Default: results/ and the input's name, numbered if that is taken.",
    ),
]
Force = Annotated[bool, Option("--force", help="Replace an earlier result.")]
Formats = Annotated[
    list[str] | None,
    Option("--format", metavar="pdf|svg", help="Write figures in this format too."),
]
Gif = Annotated[bool, Option("--gif", help="Write figures/animation.gif too.")]
Movie = Annotated[
    bool, Option("--movie", help="Write figures/animation.mp4 too, or without ffmpeg the GIF.")
]
NoReport = Annotated[bool, Option("--no-report", help="Write the data only.")]
Open = Annotated[bool, Option("--open", help="Show the report in a browser.")]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a key, as in time.end=5. Repeat it."),
]
Jobs = Annotated[int | None, Option("--jobs", "-j", help="Default: one for each core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Use this Dask scheduler.")]
Resumable = Annotated[
    Path | None,
    Option("--output", "-o", metavar="DIR", help="Default: results/ and the config's name."),
]
Digits = Annotated[int | None, Option(metavar="D", help="Certify this many digits.")]
Json = Annotated[bool, Option("--json", help="Print JSON, which is itself a config.")]


def read_document(config: Path, settings: list[str] | None) -> "Document":
    from dburgers.inputs.config import read_source
    from dburgers.inputs.overrides import with_assignments

    return with_assignments(read_source(config), settings or ())


def read_config(config: Path, settings: list[str] | None) -> "Config":
    from dburgers.inputs.config import Config

    return Config(read_document(config, settings))


app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "terminal_width": 96},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"dburgers {db.__version__}")
        raise typer.Exit


@app.callback()
def dburgers(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Cross-checked solitons and shocks of the derivative Burgers equation and its siblings.

    Exit codes: 0 passed, 1 a check or a solver failed, 2 bad input, 130 Ctrl-C, 143 SIGTERM.
    """


def examples() -> dict[str, Path]:
    """A wheel carries the example configs inside the package, and a checkout in configs/."""
    paths = sorted(_PACKAGE.glob("examples/*.yaml"))
    if not paths:
        paths = sorted(_PACKAGE.parent.glob("configs/*.yaml"))
    return {path.stem: path for path in paths}


def write_example(name: str, target: Path | None, force: bool, with_schema: bool = False) -> Path:
    """`target` is a file or a folder, and by default the current folder."""
    known = examples()
    source = known.get(name.removesuffix(".yaml"))
    if source is None:
        raise InputError(f"there is no example {name!r}; choose from {', '.join(known)}")
    path = target or Path()
    if path.is_dir():
        path = path / source.name
    try:
        with path.open("wb" if force else "xb") as file:
            file.write(source.read_bytes())
            if with_schema:
                file.write(f"\n# yaml-language-server: $schema={_LOCAL_SCHEMA}\n".encode())
                path.with_name(_LOCAL_SCHEMA).write_bytes(SCHEMA.read_bytes())
    except FileExistsError:
        raise InputError(f"{path} exists; name another file with -o, or use --force") from None
    except FileNotFoundError:
        raise InputError(f"{path.parent}: there is no such folder") from None
    return path


def _first_comment(example: Path) -> str:
    return example.read_text("utf-8").splitlines()[0].removeprefix("# ")


# --help lists the commands in this order.


@app.command()
def init(
    example: Annotated[str, Argument(help="See --list.")] = "three_solitons",
    output: Annotated[Path | None, Option("--output", "-o", metavar="FILE")] = None,
    show: Annotated[bool, Option("--list", help="List the examples.")] = False,
    force: Annotated[bool, Option("--force", help="Replace the file.")] = False,
    with_schema: Annotated[
        bool, Option("--schema", help="Put the JSON Schema beside it, for your editor.")
    ] = False,
) -> None:
    """Write a starter config here."""
    from dburgers.inputs.config import read_source

    if show:
        rows = [[name, _first_comment(path)] for name, path in examples().items()]
        say("\n".join(aligned(["example", "what it shows"], rows)))
        return
    path = write_example(example, output, force, with_schema)
    command = "sweep" if "sweep" in read_source(path).data else "run"
    say(f"Wrote {path}. Next: dburgers {command} {quoted(str(path))}")


@app.command()
def schema() -> None:
    """Print the JSON Schema of a config, with which editors complete and check it."""
    print(SCHEMA.read_text("utf-8"), end="")


@app.command()
def run(
    config: ConfigFile,
    output: Output = None,
    force: Force = False,
    formats: Formats = None,
    gif: Gif = False,
    movie: Movie = False,
    settings: Settings = None,
    no_report: NoReport = False,
    opens: Open = False,
) -> None:
    """Solve in several ways, cross-check, and write the data and the report."""
    from dburgers.runs.result import FILE_NAMES

    read = read_config(config, settings)
    options = ReportOptions(formats, gif, not no_report, opens, movie)
    produce(lambda: db.run(read), FILE_NAMES, Destination.of(output, config, force), options)


@app.command()
def diagnose(
    file: Annotated[
        Path, Argument(metavar="FILE", help="CSV with the columns t, x1 … xn, m1 … mn.")
    ],
    output: Output = None,
    tolerance: Annotated[str, Option(metavar="TOL", help="The relative error allowed.")] = "1e-8",
    equation: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Such as HS, or 'b=2.5,linear'. Default: the file's, else derivative Burgers.",
        ),
    ] = None,
    dissipation: Annotated[
        str | None, Option(metavar="SHARE", help="From 0 to 1. Default: the file's, else 0.")
    ] = None,
    force: Force = False,
    formats: Formats = None,
    gif: Gif = False,
    movie: Movie = False,
    no_report: NoReport = False,
    opens: Open = False,
) -> None:
    """Check a trajectory from another solver; its first row is the initial data."""
    from dburgers.runs.result import FILE_NAMES

    produce(
        lambda: db.diagnose(file, tolerance, equation=equation, dissipation=dissipation),
        FILE_NAMES,
        Destination.of(output, file, force),
        ReportOptions(formats, gif, not no_report, opens, movie),
    )


@app.command()
def compare(
    config: ConfigFile,
    output: Output = None,
    methods: Annotated[
        list[str] | None, Option("--method", help="Repeat it. Default: all that apply.")
    ] = None,
    tolerances: Annotated[
        list[str] | None, Option("--tolerance", help="Repeat it. Default: 1e-3, 1e-5 … 1e-13.")
    ] = None,
    force: Force = False,
    formats: Formats = None,
    settings: Settings = None,
    no_report: NoReport = False,
    opens: Open = False,
) -> None:
    """Draw work-precision and drift diagrams for the methods of solve_ivp."""
    from dburgers.runs.compare import FILE_NAMES

    read = read_config(config, settings)
    produce(
        lambda: db.compare(read, methods or None, tolerances or None),
        FILE_NAMES,
        Destination.of(output, config, force, "-compare"),
        ReportOptions(formats, False, not no_report, opens),
    )


@app.command()
def grade(
    config: ConfigFile,
    files: Annotated[
        list[Path] | None,
        Argument(
            metavar="FILE...",
            help="One for each resolution: a table, or a file of numpy, NetCDF, HDF5, MATLAB, "
            "Octave or Tecplot.",
        ),
    ] = None,
    schemes: Annotated[
        list[str] | None,
        Option(
            "--scheme",
            metavar="NAME=FILES",
            help="In place of FILE, as in 'DG=dg*.npz'. Repeat it.",
        ),
    ] = None,
    steps: Annotated[
        str | None,
        Option(metavar="DT,DT...", help="The time step of each file, for orders in those."),
    ] = None,
    time: Annotated[
        str | None,
        Option(metavar="T", help="Default: the times in the files, else the config's last."),
    ] = None,
    averages: Annotated[
        bool | None,
        Option(
            "--averages/--points",
            help="What u holds. Default: points, unless edges are given.",
            show_default=False,
        ),
    ] = None,
    order: Annotated[str | None, Option(metavar="P", help="Exit 1 below this order in L1.")] = None,
    u: Annotated[
        str | None,
        Option("--u", metavar="NAME", help="The array of u; 'usol[x,t]' gives its axes."),
    ] = None,
    x: Annotated[str | None, Option("--x", metavar="NAME", help="The array of x.")] = None,
    t: Annotated[str | None, Option("--t", metavar="NAME", help="The array of times.")] = None,
    span: Annotated[
        tuple[str, str] | None,
        Option("--range", metavar="A B", help="Grade this part of x. A u without x fills it."),
    ] = None,
    frame: Annotated[
        str,
        Option(metavar="symmetric|left", help="For Hunter-Saxton; left keeps u constant far left."),
    ] = "symmetric",
    sample: Annotated[
        int | None, Option(metavar="K", help="Grade this sample of a batch alone, from 0.")
    ] = None,
    initial: Annotated[
        str | None, Option(metavar="NAME", help="The array of the initial values of a batch.")
    ] = None,
    every: Annotated[
        str | None, Option(metavar="DT", help="The time between the rows of a batch without times.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    output: Output = None,
    force: Force = False,
    formats: Formats = None,
    settings: Settings = None,
    no_report: NoReport = False,
    opens: Open = False,
) -> None:
    """Measure the errors and the order of a PDE scheme against the exact solution."""
    from dburgers.grading.grades import FILE_NAMES

    read = read_config(config, settings)
    if bool(files) == bool(schemes):
        raise InputError("give either the files of one scheme, or --scheme for each of several")
    grids = files or _files_by_scheme(schemes or [])
    names = {"u": u, "x": x, "t": t, "initial": initial}
    produce(
        lambda: db.grade(
            read,
            time,
            grids,
            averages,
            order=order,
            steps=None if steps is None else steps.split(","),
            names=names,
            x_range=span,
            frame=frame,
            sample=sample,
            every=every,
            jobs=jobs,
            scheduler=scheduler,
        ),
        FILE_NAMES,
        Destination.of(output, config, force, "-grade"),
        ReportOptions(formats, False, not no_report, opens),
        show=show_grades,
    )


def _files_by_scheme(schemes: list[str]) -> dict[str, list[Path]]:
    """From texts such as "DG=a.npz,b.npz" or "DG=dg*.npz"."""

    def by_numbers(file: str) -> list[str]:
        return [
            part.zfill(_LONGEST_NUMBER) if part.isdigit() else part
            for part in re.split(r"(\d+)", file)
        ]

    found: dict[str, list[Path]] = {}
    for text in schemes:
        name, _, patterns = text.rpartition("=")
        if not (name and patterns):
            raise InputError(f"--scheme {text}: give a name and its files, as in 'DG=dg*.npz'")
        for pattern in patterns.split(","):
            matches = [] if Path(pattern).exists() else glob(str(Path(pattern).expanduser()))
            found.setdefault(name, []).extend(
                map(Path, sorted(matches, key=by_numbers) or [pattern])
            )
    return found


def _folder_of(saved: Path) -> Path:
    """A saved result may be named by its folder or by its result.nc."""
    return saved.parent if saved.is_file() else saved


@app.command()
def report(
    folder: Folder,
    formats: Formats = None,
    gif: Gif = False,
    movie: Movie = False,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="A key of figures, as in figures.font_size=8."),
    ] = None,
    opens: Open = False,
) -> None:
    """Draw the report again from a saved result, without simulating."""
    from dburgers.cli.drawing import report_files
    from dburgers.storage.folder import read

    kinds = ReportOptions(formats).kinds()
    options = _figure_options(settings or [])
    target = _folder_of(folder)
    with showing_progress("Reading"):
        basis = read(target, IDENTIFYING)
        result = db.load(folder)
    add_report(lambda: report_files(result, kinds, gif, movie, options), target, basis, opens)


def _figure_options(settings: list[str]) -> dict[str, object]:
    from dburgers.inputs.config import read_source
    from dburgers.inputs.overrides import with_assignments

    sections = with_assignments(read_source({}), settings).data
    if sections.keys() - {"figures"} or not isinstance(sections.get("figures", {}), dict):
        raise InputError(
            "--set: a report cannot change its result, so it takes only keys of figures"
        )
    return dict(sections.get("figures", {}))


@app.command()
def export(
    folder: Folder,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="DIR", help="Default: DIR.")
    ] = None,
    method: Annotated[
        str | None,
        Option(help="Whose trajectory to write. Default: the reference, and the flow for u."),
    ] = None,
    points: Annotated[int, Option(help="The size of the grid for u.")] = 201,
    span: Annotated[
        tuple[str, str] | None, Option("--range", metavar="A B", help="The ends of that grid.")
    ] = None,
    averages: Annotated[
        bool, Option("--averages", help="Write the means of u over as many cells too.")
    ] = False,
) -> None:
    """Write CSV tables of the trajectory, the invariants and u on a grid."""
    target = output or _folder_of(folder)
    with showing_progress("Exporting"):
        names = db.load(folder).export(target, method, points, span, averages)
    say(f"Wrote {', '.join(names)} in {target}")


@app.command()
def spectrum(
    config: ConfigFile,
    digits: Digits = None,
    as_json: Json = False,
    settings: Settings = None,
    modes: Annotated[
        int | None, Option(metavar="K", help="For a formula, how many modes. Default: 10.")
    ] = None,
) -> None:
    """Print the eigenvalues, the residues, and the constants that go with them."""
    from dburgers.runs.spectral_tables import list_spectrum

    with showing_progress("Forward problem"):
        table = list_spectrum(read_config(config, settings), digits, modes)
    _print_table(table, as_json)


@app.command()
def invert(
    config: ConfigFile,
    exact: Annotated[bool, Option("--exact", help="Print fractions.")] = False,
    digits: Digits = None,
    as_json: Json = False,
    settings: Settings = None,
) -> None:
    """Print the string that has the config's spectral data."""
    from dburgers.runs.spectral_tables import list_string

    with showing_progress("Inverse problem"):
        table = list_string(read_config(config, settings), exact, digits)
    _print_table(table, as_json)


def _print_table(table: "SpectralTable", as_json: bool) -> None:
    if as_json and table.refusal:
        raise InputError(table.refusal)
    if as_json:
        print(json.dumps(table.config, indent=2))
        if table.is_partial:
            say(table.accuracy, stderr=True)
        return
    rows = zip_longest(*table.columns.values(), fillvalue="")  # there is one gap fewer than masses
    numbered = ([str(k), *row] for k, row in enumerate(rows, 1))
    lines = aligned(["k", *table.columns], numbered)
    lines += [f"{name} = {value}" for name, value in table.scalars.items()]
    print(*lines, table.accuracy, sep="\n")


@app.command()
def formulas(
    config: Annotated[
        Path | None, Argument(metavar="[CONFIG]", help="A YAML file with solitons or a spectrum.")
    ] = None,
    n: Annotated[
        int | None, Option("--n", "-n", help="In place of CONFIG: the general form for so many.")
    ] = None,
    equation: Annotated[
        str | None, Option(metavar="NAME", help="With --n. Default: derivative Burgers.")
    ] = None,
    latex: Annotated[bool, Option("--latex", help="Print LaTeX.")] = False,
    digits: Annotated[
        int | None, Option(metavar="D", help="Write every number with so many digits.")
    ] = None,
    settings: Settings = None,
) -> None:
    """Print the explicit solution x_k(t), m_k(t)."""
    if config is None:
        found = db.formulas(n=n, equation=equation, digits=digits)
    else:
        read = read_config(config, settings)
        read.require_single()
        if read.dissipation:
            raise InputError.at("dissipation", "the formulas keep the energy; set it to 0")
        given = read.solitons if read.spectrum is None else read.spectrum
        found = db.formulas(given, n=n, equation=equation, digits=digits, t0=read.t0)
    print(found.to_latex() if latex else f"{found}\n", end="")


@app.command()
def verify(
    config: ConfigFile,
    settings: Settings = None,
    digits: Annotated[
        int | None,
        Option(metavar="D", help="Compare the ODEs with the spectral solution to D digits."),
    ] = None,
) -> None:
    """Test the paper's statements on the config's string, or its motion to many digits."""
    read = read_config(config, settings)
    with showing_progress("Verifying"):
        if digits is None:
            verdict = db.verify(read.solitons)
        else:
            times = read.times if read.has_times else None
            seconds = read.limits.precision_seconds
            verdict = db.verify(read.solitons, digits=digits, t=times, max_seconds=seconds)
    show_verdict(verdict, "residual")
    raise typer.Exit(0 if verdict.passed else 1)


@app.command()
def sweep(
    config: ConfigFile,
    output: Resumable = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    figures: Annotated[bool, Option("--figures", help="Draw the report of each case too.")] = False,
    force: Annotated[bool, Option("--force", help="Remove cases of an earlier config.")] = False,
    settings: Settings = None,
    opens: Open = False,
) -> None:
    """Run every combination of the lists under 'sweep:'; run it again to resume."""
    folder = Destination.of(output, config, force).folder
    document = read_document(config, settings)
    with showing_progress("Sweep"):
        result = db.sweep(
            document, folder, jobs=jobs, scheduler=scheduler, figures=figures, force=force
        )
    not_passed = [case for case in result.cases if case.verdict != "passed"]
    for case in not_passed[:_MOST_LISTED_CASES]:
        values = ", ".join(case.values)[:_LONGEST_VALUES]
        say(f"case {case.number} ({values}): {case.verdict}: {case.note}", "red")
    style = "bold" if result.passed else "bold red"
    say(f"{result.headline}; {result.computed} computed now", style)
    point_to_report(folder, opens)
    raise typer.Exit(0 if result.passed else 1)


@app.command()
def batch(
    config: ConfigFile,
    file: Annotated[
        Path | None, Argument(metavar="[FILE]", help="The samples. Default: smooth.file.")
    ] = None,
    output: Resumable = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    force: Annotated[bool, Option("--force", help="Start afresh.")] = False,
    settings: Settings = None,
) -> None:
    """Solve every sample of a file of initial data; run it again to resume."""
    from dburgers.runs.batches.parts import Workforce
    from dburgers.runs.batches.solve import solve_config
    from dburgers.runs.batches.store import BATCH_FILE

    named = [f"smooth.file={file}", "smooth.formula="] if file else []
    read = read_config(config, [*(settings or ()), *named])
    folder = Destination.of(output, config, force, "-batch").folder
    with showing_progress("Batch"):
        outcome = solve_config(read, folder, force, Workforce.read(jobs, scheduler))
    outcome.data.close()
    for note in outcome.assumptions:
        say(note)
    for shortfall in outcome.named_shortfalls():
        say(shortfall, "red")
    style = "bold red" if outcome.shortfalls else "bold"
    say(f"{outcome.headline}; {outcome.computed:,} computed now", style)
    say(f"Data: {folder / BATCH_FILE}")
    raise typer.Exit(1 if outcome.shortfalls else 0)
