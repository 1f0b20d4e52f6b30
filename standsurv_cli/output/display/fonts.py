"""Finding fonts for the letters of users' names that a chart's own font lacks, such as Chinese."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_USUAL_FAMILY = "DejaVu Sans"  # which comes with matplotlib
_PLACEHOLDER_FAMILIES = ("Last Resort", "LastResort", ".LastResort")  # a box for every letter


def add_fallback_fonts(figure: Figure) -> str:
    """Give a figure's text the installed fonts that it needs. Return the letters that none has."""
    from matplotlib import font_manager
    from matplotlib.text import Text

    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    letters = {letter for text in texts for letter in text.get_text() if not letter.isspace()}
    missing = _lacking(font_manager.findfont(_USUAL_FAMILY), letters) if letters else set()
    if not missing:
        return ""

    # Matplotlib's list is cached, so it may not have a font that was installed since.
    manager = font_manager.fontManager
    known = {font.fname for font in manager.ttflist}
    for path in sorted(set(font_manager.findSystemFonts()) - known):
        if _lacking(path, missing) != missing:
            manager.addfont(path)

    families = [_USUAL_FAMILY]
    plain_first = sorted(
        manager.ttflist,
        key=lambda font: (font.style != "normal", "Sans" not in font.name, font.name),
    )
    for font in plain_first:
        if not missing or font.name.startswith(_PLACEHOLDER_FAMILIES):
            continue
        still_missing = _lacking(font.fname, missing)
        if still_missing != missing:
            families.append(font.name)
            missing = still_missing
    for text in texts:
        text.set_fontfamily([*families, "sans-serif"])
    return "".join(sorted(missing))


def _lacking(font_path: str, letters: set[str]) -> set[str]:
    """Return those of the letters that a font file cannot draw."""
    from matplotlib.font_manager import get_font

    try:
        font = get_font(font_path)
    except (OSError, RuntimeError):  # a damaged file, or one of pictures such as emoji
        return letters
    if not font.scalable:
        return letters
    drawn = font.get_charmap()
    return {letter for letter in letters if ord(letter) not in drawn}
