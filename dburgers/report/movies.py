"""u in motion as a GIF or an MP4."""

import io
import math
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.animation import FFMpegWriter
from matplotlib.axes import Axes
from PIL import Image

from dburgers.errors import DBurgersError, InputError, StorageError
from dburgers.flow import Flow
from dburgers.inputs.figures import NO_CHOICES, Choices
from dburgers.report import animation
from dburgers.report.plots import style
from dburgers.report.plots.canvas import own_style
from dburgers.report.plots.motion import draw_profile
from dburgers.report.plots.subjects import need, read_subject
from dburgers.runs.framing import framed, with_frames
from dburgers.runs.motion import Motion
from dburgers.runs.result import Result
from dburgers.runtime.progress import steps
from dburgers.storage.paths import PathLike, read_path
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array
from dburgers.values.reading import Numeral, Numerals

KINDS = ("gif", "mp4")
# The size in pixels, the frame rate and the seconds. A GIF of more frames would be large.
_USUAL = {"gif": ((600, 400), 100 / 7, 4.27), "mp4": ((1280, 720), 25, 6)}
_INCHES_HIGH = 4  # at any size in pixels, so that the letters grow with the picture
_MOST_FRAMES = 10_000
_MOST_GIF_PIXELS = 1e9  # of all frames, which are held in memory
_FASTEST_GIF = 50  # frames a second; viewers slow down one that is faster


def movie(
    result: Result | Trajectory | Flow,
    file: PathLike,
    *,
    size: Numerals | None = None,
    fps: Numeral | None = None,
    seconds: Numeral | None = None,
    x_range: Numerals | None = None,
    font_size: Numeral | None = None,
) -> None:
    """Write u in motion, on fixed axes. Times that the result lacks are solved for.

    Like all pictures of u, it leaves out late times at which nothing new happens.

    Parameters
    ----------
    result : Result, Trajectory or Flow
        With two times or more.
    file : path
        It ends in .gif, or in .mp4 where matplotlib finds ffmpeg. It is replaced if it exists.
    size : (2,) numbers, optional
        The width and the height in pixels: by default 1280 × 720, and 600 × 400 for a GIF.
    fps, seconds : number, optional
        The frame rate and the length: by default 25 and 6, and about 14 and 4 for a GIF.
    x_range : (2,) numbers, optional
        The range of x.
    font_size : number, default 10
        In points, as if the picture were 4 inches high.

    Raises
    ------
    InputError
        If there is only one time, the file has another suffix, or ffmpeg is needed and not found.

    Examples
    --------
    >>> import dburgers as db
    >>> path = db.solve(db.Solitons(x=[-1, 0, 2], m=[1, "1/2", 2]), t=[0, 0.2])
    >>> db.report.movie(path, "motion.gif", size=(300, 200), fps=5, seconds=1)
    """
    path = read_path(file, "file")
    kind = path.suffix.lower().removeprefix(".")
    if kind not in KINDS:
        raise InputError.at("file", f"a movie is a .gif or an .mp4, and this is {path.name}")
    if not path.parent.is_dir():
        raise InputError.at("file", f"there is no folder {path.parent}")
    options = {"fps": fps, "seconds": seconds, "x_range": x_range, "font_size": font_size}
    choices = NO_CHOICES.with_options({"movie_size": size, **options})
    motion = read_subject(result, Motion)
    need(len(motion.scene.t) > 1, "more than one time")
    encoded = content(framed(motion, choices), kind, choices)
    try:
        path.write_bytes(encoded)
    except OSError as error:
        raise StorageError(f"{path} could not be written: {error.strerror}") from None


def has_ffmpeg() -> bool:
    return FFMpegWriter.isAvailable()


def content(motion: Motion, kind: str, choices: Choices) -> bytes:
    """The file of this kind, for a motion that is framed already."""
    if kind == "mp4" and not has_ffmpeg():
        raise InputError(
            "an MP4 needs the program ffmpeg, which matplotlib does not find; install it, name it "
            "in rcParams['animation.ffmpeg_path'], or write a GIF"
        )
    usual_size, usual_fps, usual_seconds = _USUAL[kind]
    fps = choices.fps or usual_fps
    count = max(2, round(fps * (choices.seconds or usual_seconds)))
    width, height = (round(side) for side in choices.movie_size or usual_size)
    if kind == "mp4":  # its codec takes only even sizes
        width, height = (2 * math.ceil(side / 2) for side in (width, height))
    _require_feasible(kind, fps, count, width * height)

    dpi = height / _INCHES_HIGH
    t = np.linspace(motion.scene.t[0], motion.scene.t[-1], count)
    # The usual GIF is too coarse to show that the times of the scene are not quite its own.
    is_usual_gif = kind == "gif" and not (choices.fps or choices.seconds)
    if t[-1] > t[0] and not (is_usual_gif and len(motion.scene.t) >= count):
        motion = with_frames(motion, t)
    # A quarter of a pixel more keeps rounding from losing a whole one.
    with own_style(((width + 0.25) / dpi, (height + 0.25) / dpi), choices.font_size):
        ax = style.axes(None, "$x$", "$u$")
        figure: Any = ax.figure
        figure.set_dpi(dpi)
        frames = _drawn_in_turn(ax, motion, t)
        return _gif(figure, frames, fps) if kind == "gif" else _mp4(figure, frames, fps)


def _require_feasible(kind: str, fps: float, count: int, pixels: int) -> None:
    if count > _MOST_FRAMES:
        raise InputError.at("seconds", f"{count:,} frames are past the limit of {_MOST_FRAMES:,}")
    if kind == "gif" and fps > _FASTEST_GIF:
        raise InputError.at("fps", f"a GIF shows at most {_FASTEST_GIF} frames a second")
    if kind == "gif" and count * pixels > _MOST_GIF_PIXELS:
        raise InputError.at("seconds", "a GIF this long and large fills the memory; write an MP4")


def _drawn_in_turn(ax: Axes, motion: Motion, t: Array) -> Iterator[None]:
    """Put the frame of each time on the axes, and wait while it is taken."""
    waves = animation.waves_of(motion)
    window = motion.window
    ax.set(xlim=window, ylim=animation.value_range(motion, waves))
    figure: Any = ax.figure
    for k in steps("Animation", len(t)):
        row = np.abs(motion.scene.t - t[k]).argmin()
        for artist in [*ax.lines, *ax.collections]:  # those of the frame before
            artist.remove()
        draw_profile(ax, waves[row], window, has_dots=bool(motion.noun), color=style.BLUE)
        ax.set_title(style.with_minus(f"t = {motion.scene.t[row]:.4g}"), loc="left")
        yield
        figure.set_layout_engine("none")  # or the axes would jitter with the title


def _gif(figure: Any, frames: Iterator[None], fps: float) -> bytes:
    """An endless loop."""
    images = []
    for _ in frames:
        figure.canvas.draw()
        pixels = np.array(figure.canvas.buffer_rgba())
        images.append(Image.fromarray(pixels).convert("RGB"))

    # A GIF counts in hundredths of a second. Rounding the sums keeps its length right.
    ends = 10 * np.round(100 * np.arange(len(images) + 1) / fps)
    memory = io.BytesIO()
    first, *rest = images
    durations = np.diff(ends).tolist()
    first.save(memory, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
    return memory.getvalue()


def _mp4(figure: Any, frames: Iterator[None], fps: float) -> bytes:
    writer: Any = FFMpegWriter(fps, codec="h264")  # type: ignore[arg-type]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "movie.mp4")
        try:
            with writer.saving(figure, file, figure.dpi):
                for _ in frames:
                    writer.grab_frame(facecolor="white")
        except (OSError, subprocess.CalledProcessError) as error:
            reason = str(getattr(error, "stderr", None) or error).strip().splitlines()[-1]
            raise DBurgersError(f"ffmpeg could not write the movie: {reason}") from None
        return file.read_bytes()
