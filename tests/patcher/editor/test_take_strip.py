"""Takes in the editor: the strip, the source menu, and where results go."""

import itertools

import numpy as np
import pytest
import soundfile

from patcher.editor.model.settings import MIN_SIZE
from patcher.editor.panels.regions import LEFT, divide_top
from patcher.editor.ui.events import RIGHT
from patcher.files import folders
from patcher.render.mix import Mix, MixTrack
from tests.patcher.editor.test_legibility import Reader
from tests.support import RATE, effect, tone


@pytest.fixture
def files(tmp_path):
    (tmp_path / "takes").mkdir()
    paths = [tmp_path / "takes" / f"{name}.wav" for name in "abcdef"]
    for path in paths:
        soundfile.write(path, tone(220, 2, -20), RATE)
    return paths


def drop(user, *paths):
    user.inputs.drop(*paths)
    user.wait_for(lambda: user.editor.player.wait_until_ready(0) and user.editor.player.take.seconds)
    user.wait()


def test_the_waveform_shows_where_the_sound_is(user, tmp_path):
    assert not user.editor.layout.regions.source.height
    soundfile.write(tmp_path / "burst.wav", np.pad(tone(220, 1, rate=8000), (8000, 16000)), 8000)
    drop(user, tmp_path / "burst.wav")
    layers = (layer for plane in user.editor.compositor.planes for layer in plane.items())
    shapes = next(layer.shapes for key, layer in layers if key == ("Timeline", "waves"))
    x, y = np.array(next(shape[1] for shape in shapes if shape[0] == "polyline")).T
    loud = x[np.abs(y - y.mean()) > 5]
    assert (loud.min(), loud.max()) == pytest.approx((user.time(1)[0], user.time(2)[0]), abs=2)
    assert user.sees("Mono, 8 kHz") and user.sees("0:04.0")


def test_a_region_is_drawn_stretched_abandoned_and_cleared(user, files):
    drop(user, files[0])
    takes, take = user.editor.takes, user.editor.player.take
    user.key("L")
    user.drag(user.time(1.5), user.time(0.5))
    assert takes.mix.region == (0.5, 1.5) and take.position == 0.5 and user.editor.player.monitor.loop
    user.click(user.time(0.8))
    user.drag(user.time(1.5), user.time(1))
    assert takes.mix.region == (0.5, 1) and take.position == pytest.approx(0.8)
    user.hold(user.time(0.1), user.time(0.3))
    user.key("Escape", "Shift+Space")
    assert takes.mix.region == (0.5, 1) and take.position == 0.5
    user.click(user.time(0.7), times=2)
    assert takes.mix.region is None and not user.editor.document.undos


def test_the_waveform_zooms_about_the_pointer_and_pans(user, files):
    drop(user, files[0])
    held, width = user.time(1.5), user.time(2)[0] - user.time(0)[0]
    user.scroll(held, 20)
    assert user.time(1.5) == pytest.approx(held) and user.time(1.75)[0] - held[0] == pytest.approx(width / 2)
    user.drag(held, (held[0] - 50, held[1]), RIGHT)
    assert user.time(1.5)[0] == pytest.approx(held[0] - 50)


def test_a_take_that_has_ended_plays_again_from_its_start(user, files):
    drop(user, files[0])
    take = user.editor.player.take
    user.key("L")
    user.click(user.time(1.9))
    user.play()
    user.wait_for(lambda: take.position == 2)
    user.key("Space")
    user.inputs.press("Space")
    assert take.position < 1.9


def test_tracks_join_scroll_and_leave_and_the_menu_keeps_each_mix(user, files):
    takes, editor = user.editor.takes, user.editor
    editor.layout.size = MIN_SIZE
    drop(user, files[0].parent)
    assert takes.mix == Mix.of(*files) and editor.layout.regions.canvas.height > 280
    for _ in range(9):
        user.scroll(user.widget("track", 3), -1)
    user.click(user.widget("mute", 5))
    user.turn(user.widget("level", 5), -35)
    user.turn(user.widget("pan", 5), 500)
    assert takes.mix.tracks[5] == MixTrack(files[5], -3.5, 1, True)
    user.click(user.widget("level", 5), times=2)
    mixed = takes.mix

    user.move(user.canvas(0.5, 0.9))
    drop(user, files[1])
    user.move(user.widget("timeline"))
    drop(user, files[2])
    assert takes.mix.paths == (files[1], files[2])
    user.click(user.widget("mute", 1))
    user.click(user.widget("remove", 0))
    assert takes.mix == Mix.of(files[2])
    user.click(user.widget("source"))
    user.pick("a + 5")
    assert takes.mix == mixed and mixed.tracks[5] == MixTrack(files[5], 0, 1, True)
    assert [each.name for each in takes.recent] == ["a + 5", "c.wav", "b.wav"]


@pytest.mark.parametrize("count", [1, 6])
def test_the_strip_and_the_menu_are_legible(user, files, count):
    user.key("Shift+Q")
    drop(user, *files[:count])
    user.editor.takes.set_region((0.52, 1.03))
    user.editor.takes.set_track(0, level=-59.9, pan=-1)
    reader = Reader(user)
    reader.look("the strip")
    user.click(user.widget("source"))
    reader.look("the menu")
    reader.check()


def test_a_bad_file_or_too_many_leave_the_source_as_it_was(user, files):
    drop(user, files[0])
    files[2].write_text("no sound")
    user.inputs.drop(*files)
    assert "c.wav" in user.said
    user.inputs.drop(*[files[1]] * 33)
    assert "At most 32 files" in user.said and user.editor.takes.mix == Mix.of(files[0])


def test_of_several_files_dropped_on_a_node_it_takes_the_first(open_editor, files):
    user = open_editor(effect("convolver"))
    user.move(user.node("fx"))
    user.inputs.drop(*files[::-1])
    assert user.patch.get("fx.file").endswith("a.wav") and not user.editor.takes.mix


def test_a_render_that_clips_says_by_how_much(open_editor, files, tmp_path):
    user = open_editor(effect("gain", gain=22.95))
    drop(user, files[0])
    user.editor.host.answer = tmp_path / "out.flac"
    user.key("Ctrl+E")
    user.wait_for(lambda: "3 dB over full scale and has clipped" in user.said)


def test_results_go_to_the_music_folder_unless_the_home_is_moved(home, monkeypatch):
    assert folders.results() == home
    monkeypatch.delenv("PATCHER_HOME")
    assert not folders.results().is_relative_to(folders.home()) and folders.results().name == "Patcher"


@pytest.mark.parametrize("width", [MIN_SIZE[0], 1100, 1280, 2560])
def test_the_top_bar_fits(width):
    rects = divide_top(width)
    assert rects[0].x > LEFT and width - 16 < rects[-1].right < width
    assert all(left.right < right.x for left, right in itertools.pairwise(rects))
