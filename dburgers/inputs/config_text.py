"""A resolved config as the files that are stored with a result."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import yaml

from dburgers.smooth import Smooth
from dburgers.solitons import Solitons
from dburgers.storage.folder import Files
from dburgers.storage.tables import NumberText, csv_bytes
from dburgers.values.text import number_text

SOLITONS_FILE = "solitons.csv"
LONGEST_INLINE = 2000


def config_files(config: str, solitons: Solitons | None) -> Files:
    """config.yaml, and the table of solitons if it refers to one."""
    files = {"config.yaml": config.encode()}
    if (
        solitons
        and len(solitons) > LONGEST_INLINE
        and "solitons" in yaml.load(config, yaml.BaseLoader)
    ):
        columns = exact_columns(solitons)
        cells = (
            (NumberText(number_text(value)) for value in column) for column in columns.values()
        )
        files[SOLITONS_FILE] = csv_bytes(list(columns), zip(*cells, strict=True))
    return files


def section_of(solitons: Solitons, inline: bool = True) -> dict[str, Any]:
    """The `solitons` section that gives exactly these."""
    columns = exact_columns(solitons) if inline else {"file": SOLITONS_FILE}
    return {**columns, **({"background": solitons.background} if solitons.background else {})}


def formula_section_of(smooth: Smooth) -> dict[str, Any]:
    """What `smooth` and `profile` both take. A function that is code cannot be written down."""
    section = {
        "formula": smooth.formula or "your function",
        "from": smooth.interval[0],
        "to": smooth.interval[1],
    }
    optional = {"periodic": bool(smooth.period), "background": smooth.background}
    return section | {key: value for key, value in optional.items() if value}


def exact_columns(solitons: Solitons) -> dict[str, tuple[Fraction, ...]]:
    keys = ("x", "m", "s") if solitons.s.any() else ("x", "m")
    return {key: solitons.vectors[key].exact for key in keys}


class _Dumper(yaml.SafeDumper):
    """Writes exact numbers unquoted, in forms that other YAML readers take as numbers too."""

    def ignore_aliases(self, data: object) -> bool:
        return True

    def number(self, value: Fraction) -> yaml.Node:
        text = re.sub(r"^(-?\d+)e", r"\1.0e", number_text(value))
        tag = self.resolve(yaml.ScalarNode, text, (True, False))
        return self.represent_scalar(tag, text)


_Dumper.add_representer(Fraction, _Dumper.number)


def as_yaml(settings: Mapping[str, object]) -> str:
    return yaml.dump(
        settings,
        Dumper=_Dumper,
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
        width=100,
    )
