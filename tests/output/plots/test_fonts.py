"""Names in scripts that Matplotlib's font lacks."""

import pandas as pd
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

from baciq_ms import quantify
from baciq_ms.output.plots import fonts
from baciq_ms.output.plots.style import save_figure

pytestmark = pytest.mark.filterwarnings("error:Glyph")


@pytest.fixture
def installed(monkeypatch):
    """The paths of the system's fonts: none, until a test adds one."""
    manager, paths = font_manager.fontManager, []
    monkeypatch.setattr(manager, "ttflist", [f for f in manager.ttflist if "mpl-data" in f.fname])
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: paths)
    yield paths
    fonts._font_for.cache_clear()


def write_font(path, letters):
    """A font in which each of the letters is a triangle."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((400, 700))
    pen.lineTo((800, 0))
    pen.closePath()
    builder, names = FontBuilder(1000), [".notdef", "triangle"]
    builder.setupGlyphOrder(names)
    builder.setupCharacterMap({ord(letter): "triangle" for letter in letters})
    builder.setupGlyf(dict.fromkeys(names, pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys(names, (900, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Triangles", "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)
    return str(path)


def saved_figure(folder):
    spectra = pd.DataFrame({"protein": ["P1"], "対照": [30.0], "处理": [70.0]})
    figure = quantify(spectra, unit="sn", multiplier=2).plot("protein")
    save_figure(figure, folder / "figure.png")
    return figure


def test_an_installed_font_is_used(installed, tmp_path, caplog):
    installed.append(write_font(tmp_path / "font.ttf", "対照处理"))
    assert "Triangles" in saved_figure(tmp_path).axes[0].xaxis.label.get_fontfamily()
    assert "No installed font" not in caplog.text


def test_without_one_the_font_to_install_is_named_once(installed, tmp_path, caplog):
    saved_figure(tmp_path)
    assert caplog.text.count("install Noto Sans CJK") == 1
    assert "处" in caplog.text
