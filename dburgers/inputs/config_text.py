"""A resolved config as the files that are stored with a result."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import yaml

from dburgers.functions.interpolation import Samples
from dburgers.smooth import Smooth
from dburgers.solitons import Solitons
from dburgers.storage.folder import Files
from dburgers.storage.tables import NumberText, csv_bytes
from dburgers.values.text import number_text

SOLITONS_FILE = "solitons.csv"
SAMPLES_FILE = "samples.csv"
# More solitons than this go into that file, since YAML is slow to read. The text of a config
# depends on it, and so do the names of the folders of sweeps.
LONGEST_INLINE = 2000
# The "1e" of 1e+30. YAML 1.1 takes that for text, unless it is written 1.0e+30.
_MANTISSA_WITHOUT_POINT = re.compile(r"^(-?\d+)e")


def config_files(config: str, solitons: Solitons | None, smooth: Smooth | None = None) -> Files:
    """config.yaml, and the table of solitons or of samples if it refers to one."""
    files = {"config.yaml": config.encode()}
    if smooth and smooth.samples:
        files[SAMPLES_FILE] = _table_of_samples(smooth.samples)
    if not solitons or len(solitons) <= LONGEST_INLINE:
        return files
    sections = yaml.load(config, yaml.BaseLoader)
    if "solitons" in sections:  # those that were drawn, inverted or sampled need no table
        files[SOLITONS_FILE] = _table_of(solitons)
    return files


def _table_of(solitons: Solitons) -> bytes:
    columns = exact_columns(solitons)
    exact_rows = zip(*columns.values(), strict=True)
    rows = ([NumberText(number_text(value)) for value in row] for row in exact_rows)
    return csv_bytes(list(columns), rows)


def _table_of_samples(samples: Samples) -> bytes:
    x = samples.x.tolist()
    u = samples.u.tolist()
    columns = {"x": x, "u": u} if len(x) == len(u) else {"left": x[:-1], "right": x[1:], "u": u}
    return csv_bytes(list(columns), zip(*columns.values(), strict=True))


def section_of(solitons: Solitons, inline: bool = True) -> dict[str, Any]:
    """The `solitons` section that gives exactly these."""
    section: dict[str, Any] = exact_columns(solitons) if inline else {"file": SOLITONS_FILE}
    if solitons.background:
        section["background"] = solitons.background
    return section


def formula_section_of(smooth: Smooth) -> dict[str, Any]:
    """What `smooth` and `profile` both take. A function that is code cannot be written down."""
    start, end = smooth.interval
    section: dict[str, Any]
    if smooth.samples:
        section = {"file": SAMPLES_FILE, "interpolation": smooth.samples.interpolation}
    else:
        section = {
            "momentum" if smooth.has_momentum else "formula": smooth.formula or "your function"
        }
    section |= {"from": start, "to": end}
    if smooth.boundary:
        section["boundary"] = smooth.boundary
    elif smooth.period:
        section["periodic"] = True
    if smooth.background:
        section["background"] = smooth.background
    return section


def exact_columns(solitons: Solitons) -> dict[str, tuple[Fraction, ...]]:
    keys = ("x", "m", "s") if solitons.s.any() else ("x", "m")
    return {key: solitons.vectors[key].exact for key in keys}


class _Dumper(yaml.SafeDumper):
    """Writes exact numbers unquoted, in forms that other YAML readers take as numbers too."""

    def ignore_aliases(self, data: object) -> bool:
        return True

    def number(self, value: Fraction) -> yaml.Node:
        text = _MANTISSA_WITHOUT_POINT.sub(r"\1.0e", number_text(value))
        # With the tag that a reader would give the bare text, it needs neither tag nor quotes.
        tag = self.resolve(yaml.ScalarNode, text, (True, False))
        return self.represent_scalar(tag, text)


_Dumper.add_representer(Fraction, _Dumper.number)


def as_yaml(settings: Mapping[str, object]) -> str:
    """The text of config.yaml. The folders of sweeps are named after it, so no byte may change."""
    return yaml.dump(
        settings,
        Dumper=_Dumper,
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
        width=100,
    )
