"""The example configs, which a wheel carries inside the package and a checkout in configs/."""

from pathlib import Path

from dburgers.errors import InputError

SCHEMA = Path(__file__).parents[1] / "inputs/config.schema.json"
_LOCAL_SCHEMA = "dburgers.schema.json"


def examples() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    found = sorted((package / "examples").glob("*.yaml")) or sorted(
        package.parent.glob("configs/*.yaml")
    )
    return {path.stem: path for path in found}


def write_example(name: str, target: Path | None, force: bool, with_schema: bool = False) -> Path:
    known = examples()
    if (source := known.get(name.removesuffix(".yaml"))) is None:
        raise InputError(f"there is no example {name!r}; choose from {', '.join(known)}")
    path = target / source.name if target and target.is_dir() else target or Path(source.name)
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
