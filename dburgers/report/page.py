"""The report: one HTML page that works offline, and each figure as a file.

Its slider can also be had as a page of its own, for a notebook or a file.
"""

import base64
import html
import io
import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup, escape
from matplotlib.mathtext import MathTextParser
from PIL import Image

from dburgers.errors import InputError
from dburgers.flow import Flow
from dburgers.grading.batch_grades import BatchGrades
from dburgers.grading.grades import Grades
from dburgers.grading.schemes import SchemeGrades
from dburgers.inputs.config import stored_figures
from dburgers.inputs.figures import NO_CHOICES, Choices
from dburgers.report import animation, catalogue, movies, problem_text
from dburgers.report.plots import canvas
from dburgers.report.plots.canvas import own_style
from dburgers.report.plots.style import with_minus
from dburgers.report.plots.subjects import NothingToDraw, need, read_subject
from dburgers.runs.compare import Comparison
from dburgers.runs.framing import framed
from dburgers.runs.motion import Motion
from dburgers.runs.result import DATA_FILE, Result
from dburgers.runtime.forks import shared_out
from dburgers.storage import folder as output
from dburgers.storage.folder import Files
from dburgers.storage.paths import PAGE, PathLike, read_formats, read_path
from dburgers.trajectory import Trajectory
from dburgers.values.notebook import ends
from dburgers.values.reading import Numerals, read_choice, require_kind

_MOST_ROWS = 40  # of a table; a longer one shows its two ends
_LONGEST_CONFIG = 20_000  # characters; a config may list any number of solitons
_DATA_FILES = ("config.yaml", "summary.json")  # beside every page that a command writes
_OTHER_MEDIA = (".avi", ".mkv", ".mov", ".webm", ".png", ".jpg", ".pdf", ".svg")

# The figures, the template and the data files of each subject that is not a run.
_GRADE_FILES = ("grades.csv", "grades.tex")
_OTHER_PAGES: dict[type, tuple[Sequence[catalogue.Entry], str, tuple[str, ...]]] = {
    Comparison: (catalogue.COMPARISON, "comparison.html", ("compare.csv",)),
    Grades: (catalogue.GRADES, "grades.html", _GRADE_FILES),
    SchemeGrades: (catalogue.SCHEMES, "schemes.html", _GRADE_FILES),
    BatchGrades: (catalogue.BATCH, "batch.html", ("grades.csv",)),
}


def write(
    result: Result | Comparison | Grades | SchemeGrades | BatchGrades,
    folder: PathLike,
    formats: str | Iterable[str] = "png",
    gif: bool = False,
    *,
    movie: bool = False,
    **options: object,
) -> None:
    """Write report.html and figures/, replacing an earlier report.

    Parameters
    ----------
    result : Result, Grades, SchemeGrades, BatchGrades or Comparison
        What to report on.
    folder : path
        It is made if need be.
    formats : str or list of str, default "png"
        PNG files are always written, and this may add "pdf" and "svg".
    gif : bool, default False
        For a run, whether to write figures/animation.gif too.
    movie : bool, default False
        The same for figures/animation.mp4, or else the GIF if matplotlib finds no ffmpeg.
    **options
        Keys of a config's section `figures`, in place of those of the result's own config: `times`,
        `x_range`, `size`, `font_size`, `only`, `movie_size`, `fps` and `seconds`. What is no run
        has a use only for `size`, `font_size` and `only`.

    Raises
    ------
    InputError
        If an option is unknown or wrong, or `only` names a figure that this result cannot have.
    StorageError
        If the files cannot be written. The folder is then as it was.

    Examples
    --------
    >>> import dburgers as db
    >>> step = db.Solitons.from_profile(x=[0, 0], u=[1, 0])
    >>> db.report.write(db.grade(step, t=1, grids=[([0, 1, 2], [0.75, 0])]), "out")
    """
    # The page links only to the data that have been saved there.
    there = output.owned(read_path(folder, "folder"))
    output.add(folder, files(result, formats, gif, movie=movie, options=options, beside=there))


def shortened(config: str) -> str:
    if len(config) <= _LONGEST_CONFIG:
        return config
    return config[:_LONGEST_CONFIG] + "\n… (shortened)"


def files(
    result: Result | Comparison | Grades | SchemeGrades | BatchGrades,
    formats: str | Iterable[str] = "png",
    gif: bool = False,
    processes: int = 1,
    *,
    movie: bool = False,
    options: Mapping[str, object] | None = None,
    beside: Collection[str] | None = None,
) -> Files:
    """The page and its figures, by their paths within the folder.

    More than one process is for a program that knows that it may fork. `beside` are the files of
    that folder, by default all of the result's.
    """
    context: dict[str, object] = {}
    if type(result) in _OTHER_PAGES:
        entries, template, own_files = _OTHER_PAGES[type(result)]
        # The other keys of a config are about its run.
        stored = stored_figures(result.config)
        choices = Choices(size=stored.size, font_size=stored.font_size).with_options(options or {})
        figure_files, figures = draw(entries, result, formats, processes, choices)
    else:
        result = require_kind(result, Result, "result")
        template = "run.html"
        own_files = (DATA_FILE,)
        choices = stored_figures(result.config).with_options(options or {})
        subject = framed(result.subject, choices)
        entries = catalogue.entries(subject, with_others=choices.only is not None)
        figure_files, figures = draw(entries, subject, formats, processes, choices)
        context = {
            "slider": animation.slider_data(subject),
            **problem_text.context(result, subject),
        }
        for kind in _movie_kinds(gif, movie):
            figure_files[f"figures/animation.{kind}"] = movies.content(subject, kind, choices)

    links = [name for name in (*_DATA_FILES, *own_files) if beside is None or name in beside]
    links += [name for name in figure_files if name.startswith("figures/animation.")]
    config = shortened(result.config)
    page = render(template, result=result, figures=figures, config=config, links=links, **context)
    return figure_files | {PAGE: page}


def _movie_kinds(gif: bool, movie: bool) -> set[str]:
    kinds = {"gif"} if gif else set()
    if movie:
        kinds.add("mp4" if movies.has_ffmpeg() else "gif")
    return kinds


def draw(
    entries: Sequence[catalogue.Entry],
    subject: object,
    formats: str | Iterable[str],
    processes: int = 1,
    choices: Choices = NO_CHOICES,
) -> tuple[Files, list[dict[str, object]]]:
    """The files of each figure that has something to show, and what the page needs of them."""
    kinds = sorted(read_formats(formats))
    if choices.only is not None:
        by_name = {entry.name: entry for entry in entries}
        entries = [by_name[read_choice(name, "only", list(by_name))] for name in choices.only]

    def draw_one(index: int) -> dict[str, bytes]:
        return _figure_by_kind(entries[index], subject, kinds, choices)

    drawn = shared_out(draw_one, len(entries), processes, "Figures")

    figure_files = Files()
    figures: list[dict[str, object]] = []
    for entry, by_kind in zip(entries, drawn, strict=True):
        if not by_kind:
            continue
        for kind, content in by_kind.items():
            figure_files[f"figures/{entry.name}.{kind}"] = content
        figures.append(
            {
                "name": entry.name,
                "title": entry.title,
                "caption": entry.caption_for(subject),
                "png": base64.b64encode(by_kind["png"]).decode(),
                "pixels": Image.open(io.BytesIO(by_kind["png"])).size,
                "kinds": list(by_kind),
            }
        )
    return figure_files, figures


def _figure_by_kind(
    entry: catalogue.Entry, subject: object, kinds: list[str], choices: Choices
) -> dict[str, bytes]:
    """The figure as a file of each kind, or none if it is empty and was not asked for."""
    with own_style(choices.size, choices.font_size):
        try:
            return canvas.files(entry.plot(subject), kinds)
        except NothingToDraw as lack:
            if choices.only is not None:
                raise InputError.at("only", f"{entry.name} cannot be drawn, as {lack}") from None
            return {}


def render(template: str, **context: object) -> bytes:
    """One of the files in templates/, filled in."""
    text = _templates().get_template(template).render({"links": []} | context)
    return text.encode(errors="replace")


def warm_up() -> None:
    """Do now what the first report of a process would otherwise wait for."""
    with own_style():
        MathTextParser("path").parse("$x$")
    for name in ("base.html", "run.html", "head.html", "slider.html", "page.css", "slider.js"):
        _templates().get_template(name)


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("dburgers.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}  # no spaces in the data
    environment.filters |= {"number": _number, "ends": _ends, "subscripts": _subscripts}
    environment.filters["check_name"] = _check_name
    return environment


def _number(value: float, spec: str = ".1e") -> str:
    if math.isnan(value):
        return "not a number"
    if value == 0:
        return "0"
    return with_minus(format(value, spec))


def _subscripts(formula: str) -> Markup:
    """u_xx as u<sub>xx</sub>."""
    return Markup(re.sub(r"_(\w+)", r"<sub>\1</sub>", str(escape(formula))))


def _check_name(name: str) -> Markup:
    """With the symbols that the rest of the page has."""
    text = str(escape(name.replace("M_plus", "M₊")))
    return Markup(re.sub(r"\b([Mb])_k\b", r"\1<sub>k</sub>", text))


def _ends(rows: Sequence[object]) -> list[object]:
    """A long table's first and last rows, with None between them."""
    return [None if k is None else rows[k] for k in ends(len(rows), _MOST_ROWS)]


@dataclass(frozen=True)
class Slider:
    """A page that shows u at any of its times. A notebook displays it, and `save` writes it.

    Attributes
    ----------
    html : str
        The whole page.

    Examples
    --------
    >>> import dburgers as db
    >>> solitons = db.Solitons(x=[-1, 0, 2], m=[1, "1/2", 2])
    >>> db.report.slider(db.solve(solitons, t=[0, 0.1, 0.2])).html[:15].lower()
    '<!doctype html>'
    """

    html: str = field(repr=False)
    _motion: Any = field(default=None, repr=False, compare=False)

    def save(self, file: PathLike) -> None:
        """Write the page, which works offline, or for a .gif or an .mp4 that `movie`.

        Parameters
        ----------
        file : path
            It is replaced if it exists.
        """
        path = read_path(file, "file")
        suffix = path.suffix.lower()
        if suffix.removeprefix(".") in movies.KINDS or suffix in _OTHER_MEDIA:
            movies.movie(self._motion, path)
        else:
            path.write_text(self.html, "utf-8")

    def _repr_html_(self) -> str:
        # In a frame, its script and its styles cannot meet those of the notebook.
        source = html.escape(self.html)
        return (
            f'<iframe srcdoc="{source}" sandbox="allow-scripts" title="u in motion" '
            'style="width: 100%; height: 470px; border: 0"></iframe>'
        )


def slider(result: Result | Trajectory | Flow, *, x_range: Numerals | None = None) -> Slider:
    """Show u in motion.

    Parameters
    ----------
    result : Result, Trajectory or Flow
        With two times or more.
    x_range : (2,) numbers, optional
        The range of x.

    Returns
    -------
    Slider
        The page.

    Raises
    ------
    InputError
        If there is only one time.

    Examples
    --------
    >>> import dburgers as db
    >>> solitons = db.Solitons(x=[-1, 0, 2], m=[1, "1/2", 2])
    >>> db.report.slider(db.solve(solitons, t=[0, 0.1, 0.2])).save("motion.html")
    """
    motion = framed(read_subject(result, Motion), NO_CHOICES.with_options({"x_range": x_range}))
    data = animation.slider_data(motion)
    need(data, "more than one time")
    return Slider(render("player.html", slider=data).decode(), motion)
