import pytest
from matplotlib.ft2font import FT2Font, LoadFlags

from patcher.editor.ui.painter import CODE_PITCH

fonts = pytest.importorskip("patcher.editor.window.fonts")


def test_the_code_font_has_the_fixed_pitch_that_the_painter_counts_on():
    with fonts.reaching_fonts() as (_, code):
        font = FT2Font(code)
    advances = [font.load_char(ord(letter), LoadFlags.NO_SCALE).horiAdvance for letter in "iW ─┬…"]
    assert advances == pytest.approx([CODE_PITCH * (font.ascender - font.descender)] * 6, rel=0.01)


def test_both_fonts_have_ascii_names_in_a_folder_that_has_none(tmp_path, monkeypatch):
    text, code = (tmp_path / "Jürgen" / package / "font.ttf" for package in ("inter", "matplotlib"))
    for file in (text, code):
        file.parent.mkdir(parents=True)
        file.touch()
    monkeypatch.setattr(fonts.fontpkg_inter, "ROOT", text.parent)
    monkeypatch.setattr(fonts, "FONT", text)
    monkeypatch.setattr(fonts, "_find_code_font", lambda: code)
    with fonts.reaching_fonts() as names:
        assert all(
            name.isascii() and file.samefile(name) for name, file in zip(names, (text, code), strict=True)
        )
