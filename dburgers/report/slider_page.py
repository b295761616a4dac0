"""The slider of a report on its own, for a notebook or a file."""

from dataclasses import dataclass, field
from html import escape

from dburgers.flow import Flow
from dburgers.report import animation, page
from dburgers.report.plots.subjects import need, read_subject
from dburgers.runs.motion import Motion
from dburgers.runs.result import Result
from dburgers.storage.paths import PathLike, read_path
from dburgers.trajectory import Trajectory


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
        return (
            f'<iframe srcdoc="{escape(self.html)}" sandbox="allow-scripts" title="u in motion" '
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
    return Slider(page.render("player.html", slider=data).decode())
