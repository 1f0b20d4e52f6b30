"""Names in letters that the charts' own font lacks."""

from pathlib import Path

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

LETTER = "\U000f1234"  # for private use, so that no real font has it
STANDS = f"stand,species,age,tpa,si\n{LETTER},slash,12,500,65\nCreek,slash,12,400,65\n"


@pytest.fixture
def install_font(tmp_path, monkeypatch):
    """Return a function that installs a made-up font, whose one letter is a triangle."""

    def install():
        pen = TTGlyphPen(None)
        pen.moveTo((0, 0))
        pen.lineTo((500, 900))
        pen.lineTo((1000, 0))
        pen.closePath()
        builder = FontBuilder(1000, isTTF=True)
        builder.setupGlyphOrder([".notdef", "triangle"])
        builder.setupCharacterMap({ord(LETTER): "triangle"})
        builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "triangle": pen.glyph()})
        builder.setupHorizontalMetrics({".notdef": (500, 0), "triangle": (1000, 0)})
        builder.setupHorizontalHeader(ascent=900, descent=-100)
        builder.setupNameTable({"familyName": "Triangle", "styleName": "Regular"})
        builder.setupOS2()
        builder.setupPost()
        builder.save(tmp_path / "triangle.ttf")
        manager = font_manager.fontManager
        monkeypatch.setattr(manager, "ttflist", list(manager.ttflist))
        monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [f"{tmp_path}/triangle.ttf"])

    return install


def test_a_chart_says_that_no_font_has_a_letter_until_one_is_installed(cli, write, install_font):
    stands = write(STANDS)
    assert "no installed font has" in cli("grow", stands, "--years 5 --chart boxes.png").err
    install_font()
    assert "font" not in cli("grow", stands, "--years 5 --chart drawn.png").err
    assert Path("boxes.png").read_bytes() != Path("drawn.png").read_bytes()


def test_an_svg_keeps_the_letter_as_text(cli, write):
    assert "font" not in cli("grow", write(STANDS), "--years 5 --chart c.svg").err
    assert LETTER in Path("c.svg").read_text(encoding="utf-8")
