"""The report: one HTML page that works offline, and each figure as a file.

Its slider can also be had as a page of its own, for a notebook or a file.
"""

import base64
import html
import io
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache

import jinja2
from markupsafe import Markup, escape
from matplotlib.mathtext import MathTextParser
from PIL import Image

from dburgers.flow import Flow
from dburgers.grading.batch_grades import BatchGrades
from dburgers.grading.grades import Grades
from dburgers.grading.schemes import SchemeGrades
from dburgers.report import animation, catalogue, problem_text
from dburgers.report.plots import canvas
from dburgers.report.plots.canvas import own_style
from dburgers.report.plots.style import with_minus
from dburgers.report.plots.subjects import NothingToDraw, need, read_subject
from dburgers.runs.compare import Comparison
from dburgers.runs.motion import Motion
from dburgers.runs.result import Result
from dburgers.runtime.forks import shared_out
from dburgers.storage import folder as output
from dburgers.storage.folder import Files
from dburgers.storage.paths import PAGE, PathLike, read_formats, read_path
from dburgers.trajectory import Trajectory
from dburgers.values.notebook import ends
from dburgers.values.reading import require_kind

_MOST_ROWS = 40  # of a table; a longer one shows its two ends
_LONGEST_CONFIG = 20_000  # characters; a config may list any number of solitons
_LARGEST_FULL_COLOUR_PNG = 150_000  # bytes; a larger figure goes into the page with a palette
_PALETTE_COLOURS = 128  # fewer make the page smaller, and put bands into the colour maps

# The figures and the template of each subject that is not a run.
_OTHER_PAGES: dict[type, tuple[Sequence[catalogue.Entry], str]] = {
    Comparison: (catalogue.COMPARISON, "comparison.html"),
    Grades: (catalogue.GRADES, "grades.html"),
    SchemeGrades: (catalogue.SCHEMES, "schemes.html"),
    BatchGrades: (catalogue.BATCH, "batch.html"),
}


def write(
    result: Result | Comparison | Grades | SchemeGrades | BatchGrades,
    folder: PathLike,
    formats: str | Iterable[str] = "png",
    gif: bool = False,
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
        Whether to write figures/animation.gif too.

    Raises
    ------
    StorageError
        If the files cannot be written. The folder is then as it was.

    Examples
    --------
    >>> import dburgers as db
    >>> step = db.Solitons.from_profile(x=[0, 0], u=[1, 0])
    >>> db.report.write(db.grade(step, t=1, grids=[([0, 1, 2], [0.75, 0])]), "out")
    """
    output.add(folder, files(result, formats, gif))


def shortened(config: str) -> str:
    if len(config) <= _LONGEST_CONFIG:
        return config
    return config[:_LONGEST_CONFIG] + "\n… (shortened)"


def files(
    result: Result | Comparison | Grades | SchemeGrades | BatchGrades,
    formats: str | Iterable[str] = "png",
    gif: bool = False,
    processes: int = 1,
) -> Files:
    """The page and its figures, by their paths within the folder.

    More than one process is for a program that knows that it may fork.
    """
    context: dict[str, object]
    if type(result) in _OTHER_PAGES:
        entries, template = _OTHER_PAGES[type(result)]
        figure_files, figures = draw(entries, result, formats, processes)
        context = {}
    else:
        result = require_kind(result, Result, "result")
        template = "run.html"
        subject = result.subject
        figure_files, figures = draw(catalogue.entries(subject), subject, formats, processes)
        context = {"slider": animation.slider_data(subject), **problem_text.context(result)}
        if gif:
            with own_style():
                figure_files["figures/animation.gif"] = animation.gif(subject)

    config = shortened(result.config)
    page = render(template, result=result, figures=figures, config=config, **context)
    return figure_files | {PAGE: page}


def draw(
    entries: Sequence[catalogue.Entry],
    subject: object,
    formats: str | Iterable[str],
    processes: int = 1,
) -> tuple[Files, list[dict[str, str]]]:
    """The files of each figure that has something to show, and what the page needs of them."""
    kinds = sorted(read_formats(formats))

    def draw_one(index: int) -> dict[str, bytes]:
        return _figure_by_kind(entries[index], subject, kinds)

    drawn = shared_out(draw_one, len(entries), processes, "Figures")

    figure_files = Files()
    figures = []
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
                "png": _embedded(by_kind["png"]),
            }
        )
    return figure_files, figures


def _figure_by_kind(entry: catalogue.Entry, subject: object, kinds: list[str]) -> dict[str, bytes]:
    """The figure as a file of each kind, or none if it has nothing to show."""
    with own_style():
        try:
            return canvas.files(entry.plot(subject), kinds)
        except NothingToDraw:
            return {}


def _embedded(png: bytes) -> str:
    """A busy figure goes into the page with a palette, which bounds the size of the page."""
    if len(png) > _LARGEST_FULL_COLOUR_PNG:
        memory = io.BytesIO()
        image = Image.open(io.BytesIO(png)).convert("RGB")
        image.quantize(_PALETTE_COLOURS).save(memory, "PNG")
        png = memory.getvalue()
    return base64.b64encode(png).decode()


def render(template: str, **context: object) -> bytes:
    """One of the files in templates/, filled in."""
    text = _templates().get_template(template).render(**context)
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

    def save(self, file: PathLike) -> None:
        """Write the page, which works offline.

        Parameters
        ----------
        file : path
            It is replaced if it exists.
        """
        read_path(file, "file").write_text(self.html, "utf-8")

    def _repr_html_(self) -> str:
        # In a frame, its script and its styles cannot meet those of the notebook.
        source = html.escape(self.html)
        return (
            f'<iframe srcdoc="{source}" sandbox="allow-scripts" title="u in motion" '
            'style="width: 100%; height: 470px; border: 0"></iframe>'
        )


def slider(result: Result | Trajectory | Flow) -> Slider:
    """Show u in motion.

    Parameters
    ----------
    result : Result, Trajectory or Flow
        With two times or more.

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
    data = animation.slider_data(read_subject(result, Motion))
    need(data, "more than one time")
    return Slider(render("player.html", slider=data).decode())
