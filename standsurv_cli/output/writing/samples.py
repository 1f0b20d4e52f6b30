"""Writing out the sample files that come with the package."""

from __future__ import annotations

import os
from pathlib import Path

from standsurv_cli.errors import StandsurvError

_PACKAGE = Path(__file__).parents[2]
# A wheel has them inside the package, and a checkout beside it.
_PLACES = (_PACKAGE / "sample_inputs", _PACKAGE.parent / "sample_inputs")


def write_samples(folder: Path) -> tuple[list[Path], list[Path]]:
    """Returns the files written, and those that were there already and are left alone."""
    origin = next((place for place in _PLACES if place.is_dir()), None)
    if origin is None:
        raise StandsurvError("This copy of standsurv has lost its sample files. Install it again.")
    samples = sorted(path for path in origin.iterdir() if path.is_file() and path.suffix != ".py")
    kept = [folder / path.name for path in samples if os.path.lexists(folder / path.name)]
    wanted = {folder / path.name: path for path in samples if folder / path.name not in kept}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for target, sample in wanted.items():
            _write_new(target, sample.read_bytes())
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise StandsurvError(f"Cannot write into {folder}: {cause}. Name another folder.") from None
    return list(wanted), kept


def _write_new(target: Path, content: bytes) -> None:
    """Leaves no half of a file, which the next run would take for the user's own."""
    with open(target, "xb", buffering=0) as file:
        try:
            while content:
                content = content[file.write(content) :]
        except BaseException:
            file.close()
            target.unlink()
            raise
