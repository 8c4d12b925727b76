"""The sweep across macros, and the files that are written."""

import base64
import json
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

import patcher
from patcher.analysis import analyze
from patcher.cli.app import main
from tests.support import effect

AWKWARD = "<b>&$\\frac$ 音"
TWO_MACROS = f"""
format = 1
name = '{AWKWARD}'
description = '{AWKWARD}'

[nodes.macros]
type = "macro_mapper"
"$völume$" = 0.5
pad = "off"
steps.pad = ["off", '{AWKWARD}']
help.pad = '{AWKWARD}'
curves."gain.gain" = {{ "$völume$" = [-8, 8], pad = [0, -20] }}

[nodes]
guitar.type = "input"
gain.type = "gain"
speakers.type = "output"

[cables]
gain.in = "guitar.out"
speakers.in = "gain.out"
"""


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """The folder, and the shares of progress, of an analysis that ran on another thread."""
    folder, patch, shares = tmp_path_factory.mktemp("ré") / "new" / "er", patcher.loads(TWO_MACROS), []
    with ThreadPoolExecutor() as pool:
        pool.submit(analyze, patch, folder, lambda share, text: shares.append(share)).result()
    assert patch == patcher.loads(TWO_MACROS)
    return folder, shares


def strict_json(folder):
    return json.loads((folder / "report.json").read_text(), parse_constant=pytest.fail)


def test_every_measurement_is_swept_across_every_macro(written):
    data = strict_json(written[0])
    changes = {
        macro: {point["setting"]: round(point["figures"]["loudness_change"], 2) for point in points}
        for macro, points in data["sweeps"].items()
    }
    assert changes == {"$völume$": {0: -8, 0.25: -4, 0.5: 0, 0.75: 4, 1: 8}, "pad": {"off": 0, AWKWARD: -20}}
    assert (data["format"], len(data["charts"])) == (1, 12)
    for point in data["sweeps"]["$völume$"] + data["sweeps"]["pad"]:
        assert (point["curves"].keys(), point["figures"].keys()) == (
            data["charts"].keys(),
            data["figures"].keys(),
        )


def test_the_page_holds_every_plot_and_needs_no_other_file(written):
    page = (written[0] / "report.html").read_text("utf-8")
    embedded = {base64.b64decode(each) for each in re.findall(r'src="data:image/png;base64,(.*?)"', page)}
    assert embedded == {path.read_bytes() for path in written[0].glob("*.png")} and len(embedded) == 3
    assert not re.search(r'(src|href)="(?!data:|#)|<script|<link|url\(', page)


def test_a_patchs_words_stay_text(written):
    page = (written[0] / "report.html").read_text("utf-8")
    assert AWKWARD not in page
    assert page.count("&lt;b&gt;&amp;$\\frac$ 音") == 5


def test_progress_rises_in_small_steps_to_one(written):
    shares = written[1]
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1) and len(shares) > 50


@pytest.mark.parametrize("when", [0.1, 0.6])
def test_raising_from_progress_stops_it_and_writes_nothing(when, tmp_path):
    def stop(share, text):
        if share >= when:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        analyze(patcher.Patch(), tmp_path / "report", stop)
    assert not list(tmp_path.iterdir())


def test_a_file_in_place_of_the_folder_is_refused_before_any_work(tmp_path):
    (tmp_path / "song.wav").write_text("precious")
    with pytest.raises(patcher.PatchError, match="is a file"):
        analyze(patcher.Patch(), tmp_path / "song.wav" / "report", pytest.fail)


def test_the_command_says_that_a_patch_is_silent(tmp_path, capsys):
    patcher.Patch().save(tmp_path / "empty.toml")
    with pytest.raises(SystemExit, match="0"):
        main(["analyze", str(tmp_path / "empty.toml"), "-o", str(tmp_path / "out")])
    printed = capsys.readouterr()
    assert "makes no sound" in printed.err and "report.html" in printed.out
    assert strict_json(tmp_path / "out")["kind"] == "silent"


@pytest.mark.filterwarnings("error")
def test_a_setting_that_mutes_the_patch_is_measured_as_nothing(tmp_path):
    patch = effect("router", "out1")
    patch.add(
        "macro_mapper", mute="no", steps={"mute": ["no", "yes"]}, curves={"fx.select": {"mute": [0, 1]}}
    )
    analyze(patch, tmp_path)
    muted = strict_json(tmp_path)["sweeps"]["mute"][1]
    assert {muted["figures"][name] for name in ("thd", "aliasing", "decay_time", "width", "arrival")} == {
        None
    }
    assert set(muted["curves"]["magnitude"]["series"]["gain"]) == {None}


@pytest.mark.filterwarnings("error")
def test_runaway_feedback_is_named():
    patch = effect("gain", gain=6)
    patch.connect("fx.out", "fx.in")
    assert "Node 'fx' failed" in analyze(patch).notes[0]
