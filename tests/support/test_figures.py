import sys

import matplotlib
import pytest
from defusedxml import ElementTree

from maxwell_fast._support.figures import literal, new_figure, save_figure


@pytest.mark.parametrize("text", [r"$\nosuch{$", "_lane 1", r"5\$ or $6 <b>"])
def test_a_users_text_stays_text(tmp_path, text):
    figure, (axes,) = new_figure()
    axes.plot([0, 1], label=literal(text))
    axes.legend()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        save_figure(figure, tmp_path / "plot.SVG")
    drawn = ElementTree.parse(tmp_path / "plot.SVG").getroot().itertext()
    assert text in [piece.strip() for piece in drawn]


def test_an_unknown_format_is_refused_and_writes_nothing(tmp_path):
    with pytest.raises(ValueError, match=r"\.docx.*\.png"):
        save_figure(new_figure()[0], tmp_path / "plot.docx")
    assert not list(tmp_path.iterdir())


def test_a_notebook_gets_an_image():
    assert new_figure()[0]._repr_png_().startswith(b"\x89PNG")


def test_missing_matplotlib_gets_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        new_figure()
