import os
import signal
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import soundfile

import patcher
from tests.command import PATCHER, command, refusal, succeeds
from tests.patcher.test_rendering import gate_patch, midi_file, note
from tests.support import RATE, effect, noise, peak_db, rms_db, tone

DRY = noise(0.5)
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    effect("gain").save("gain.toml")
    soundfile.write("in.wav", DRY, RATE, "FLOAT")
    return tmp_path


def read(name):
    return soundfile.read(name, dtype="float32", always_2d=True)[0]


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def test_it_writes_what_python_renders_with_the_preset_before_the_settings():
    patch = patcher.load("stringsauce/rhythm")
    patch.apply_preset(preset := next(iter(patch.presets)))
    patch.set("thump", 0.8)
    patch.set("room.mix", 0.2)
    settings = "--set", "Thump=0,8", "--set", "room.mix=20%", "--preset", preset.upper()
    succeeds("render", "stringsauce/rhythm", "in.wav", "-o", "out.wav", "--block", 37, *settings)
    wanted, wet = patch.render(DRY, RATE), read("out.wav")
    assert len(wet) == pytest.approx(len(wanted), abs=RATE // 10)
    assert peak_db(wet[: len(wanted)] - wanted[: len(wet)]) < -100


@pytest.mark.parametrize(
    ("name", "flags", "subtype"),
    [
        ("out.wav", [], "FLOAT"),
        ("OUT.WAV", ["--bits", "16"], "PCM_16"),
        ("новая папка/ギター 1.flac", [], "PCM_24"),
        ("out.aiff", [], "PCM_24"),
        ("out.ogg", [], "VORBIS"),
        ("out.mp3", [], "MPEG_LAYER_III"),
    ],
)
def test_the_name_chooses_the_format(name, flags, subtype):
    soundfile.write("in.wav", tone(440, 0.5), RATE, "FLOAT")
    succeeds("render", "gain", "in.wav", "-o", name, *flags)
    assert soundfile.info(name).subtype == subtype
    assert rms_db(read(name)) == pytest.approx(-9, abs=0.5)


@pytest.mark.parametrize("bits", [16, 24])
def test_integer_samples_pass_through_unchanged(bits):
    soundfile.write("in.wav", np.r_[DRY, [[-1, 1]]], RATE, f"PCM_{bits}")
    effect("gain", bypass=True).save("gain.toml")
    assert not succeeds("render", "gain.toml", "in.wav", "-o", "out.wav", "--bits", bits).err
    assert np.array_equal(read("out.wav"), read("in.wav"))


def test_clipping_is_counted_on_an_integer_format_and_float_is_not_limited():
    soundfile.write("in.wav", [0.1, 0.9, -0.9], RATE, "FLOAT")
    words = "render", "gain.toml", "in.wav", "-o", "out.wav", "--set", "fx.gain=6 dB"
    assert "clipped on 2 samples. Lower the patch's output by 5.1 dB" in succeeds(*words, "--bits", 24).err
    assert read("out.wav")[1:, 0] == pytest.approx([1, -1], abs=1e-6)
    assert "is 5.1 dB over full scale" in succeeds(*words).err
    assert read("out.wav").max() > 1.7


def test_another_rate_keeps_the_time_and_the_pitch():
    soundfile.write("in.wav", tone(1000, 2, rate=44100), 44100, "FLOAT")
    succeeds("render", "gain.toml", "in.wav", "-o", "out.wav", "--rate", "96 kHz")
    assert soundfile.info("out.wav").samplerate == 96000
    assert peak_db((read("out.wav")[:, 0] - tone(1000, 2, rate=96000))[2000:-2000]) < -100


@pytest.mark.parametrize(("choice", "levels"), [(None, [1, 2]), ("3", [6]), ("3,1", [6, 1]), ("mix", [3])])
def test_channels_past_the_second_are_never_dropped_in_silence(choice, levels):
    soundfile.write("in.wav", np.tile([0.1, 0.2, 0.6], (100, 1)), RATE, "FLOAT")
    ended = succeeds(
        "render", "gain.toml", "in.wav", "-o", "out.wav", *(["--channels", choice] * bool(choice))
    )
    assert ("has 3 channels, and only the first two" in ended.err) == (choice is None)
    assert 10 * read("out.wav")[50] == pytest.approx(levels, rel=1e-4)


def test_a_midi_file_is_known_by_its_content():
    gate_patch().save("gate.toml")
    midi_file(*note(4800, 9600)).save("tune.dat")
    succeeds("render", "gate.toml", "tune.dat", "-o", "out.wav")
    assert np.flatnonzero(read("out.wav"))[[0, -1]].tolist() == [4800, 9599]


def test_a_file_begun_in_mono_is_written_in_stereo_if_a_preset_widens_it():
    patch = effect("pan", pan=1, bypass=True)
    patch.presets = {"Plain": {}, "Right": {"fx.bypass": False}}
    patch.save("pan.toml")
    soundfile.write("in.wav", tone(440, 0.5), RATE, "FLOAT")
    midi_file(*note(0, 1), (12000, "program_change", {"program": 1}), *note(12001, 12002)).save("cue.mid")
    succeeds("render", "pan.toml", "in.wav", "--midi", "cue.mid", "-o", "out.wav")
    assert np.array_equal(read("out.wav"), patch.render(read("in.wav"), RATE, midi="cue.mid"))


def test_with_no_input_an_effect_plays_the_riff_round_and_round():
    succeeds("render", "gain.toml", "-o", "once.wav")
    once = read("once.wav")
    succeeds("render", "gain.toml", "-o", "twice.wav", "--seconds", 2 * len(once) / RATE)
    assert rms_db(once) > -30
    assert np.array_equal(read("twice.wav"), np.r_[once, once])


def test_with_no_input_an_instrument_plays_the_tune_and_a_generator_its_seconds():
    gate_patch().save("gate.toml")
    succeeds("render", "gate.toml", "-o", "out.wav")
    assert read("out.wav").mean() > 0.5
    generator = effect("oscillator")
    generator.remove("guitar")
    generator.save("tone.toml")
    succeeds("render", "tone.toml", "-o", "out.wav", "--seconds", "250 ms", "--rate", 8000)
    assert len(read("out.wav")) == 2000


def test_a_batch_gives_each_input_its_own_file_and_goes_on_after_a_bad_one():
    Path("more").mkdir()
    soundfile.write("more/IN.flac", DRY[:100], RATE)
    soundfile.write("more/in-2.wav", DRY[:200], RATE)
    Path("more/empty.wav").touch()
    Path("more/._in-2.wav").write_bytes(b"\0\5\x16\7")
    Path("more/notes.txt").write_text("take 2 is best")
    ended = command("render", "gain.toml", "in.wav", "more", "-o", "done", "--jobs", 2)
    assert ended.status == 1
    assert "empty.wav' is empty" in ended.err and "1 of 4 files" in ended.err
    lengths = {path.name: len(read(path)) for path in Path("done").iterdir()}
    assert lengths == {"in.wav": len(DRY), "IN-3.wav": 100, "in-2.wav": 200}


def test_a_name_with_no_suffix_is_a_folder_even_for_one_input():
    succeeds("render", "gain.toml", "in.wav", "-o", "done", "--format", "flac")
    assert os.listdir("done") == ["in.flac"]
    assert "name is empty" in refusal("render", "gain.toml", "", "-o", "done")


def test_jobs_do_not_change_a_byte():
    for number in range(4):
        soundfile.write(f"take{number}.wav", noise(0.3, seed=number), RATE)
    for jobs in (1, 3):
        succeeds("render", "stringsauce/lead", "take*.wav", "-o", jobs, "--set", "space=1", "--jobs", jobs)
    one, three = ([path.read_bytes() for path in sorted(Path(name).iterdir())] for name in "13")
    assert len(one) == 4 and one == three


def test_memory_does_not_grow_with_length():
    succeeds("render", "gain.toml", "in.wav", "-o", "out.wav", "--rate", 44100)
    soundfile.write("long.wav", np.tile(DRY, (120, 1)), RATE)
    tracemalloc.start()
    succeeds("render", "gain.toml", "long.wav", "-o", "out.wav", "--rate", 44100)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < os.path.getsize("out.wav") / 4


@posix_only
@pytest.mark.parametrize("target", ["in.wav", "new/../in.wav", ".", "soft.wav", "hard.wav", "backing.wav"])
def test_nothing_that_is_read_is_overwritten(target):
    os.symlink("in.wav", "soft.wav")
    os.link("in.wav", "hard.wav")
    soundfile.write("backing.wav", DRY, RATE)
    effect("file_player", file="backing.wav").save("player.toml")
    before = contents()
    assert "is never overwritten" in refusal("render", "player.toml", "in.wav", "-o", target)
    assert contents() == before


@pytest.mark.parametrize(
    ("words", "says"),
    [
        ("gian.toml in.wav", "there is no patch 'gian.toml'. Did you mean 'gain.toml'?"),
        ("rhythm in.wav", "Did you mean 'stringsauce/rhythm'?"),
        ("in.wav gain.toml", "Name the patch first"),
        ("gain.toml inn.wav", "there is no file 'inn.wav'. Did you mean 'in.wav'?"),
        ("gain.toml gain.toml", "is text, not audio"),
        ("gain.toml cut.wav", "is cut off or damaged: 0.25 s of it can be read"),
        (
            "gain.toml in.wav --set fx.gian=1",
            "--set fx.gian=1: gain has no parameter 'gian'. Did you mean 'gain'?",
        ),
        ("gain.toml in.wav --set gain=1", "Did you mean 'fx.gain'?"),
        ("gain.toml in.wav --set fx.gain=99", "Use a value from -96 to 48 dB"),
        ("gain.toml in.wav --set fx.gain=3Hz", "gain is in dB"),
        ("gain.toml in.wav --set fx.gain", "write NAME=VALUE"),
        ("gain.toml in.wav --preset Loud", "there is no preset 'Loud'"),
        ("gain.toml in.wav --tail long", "tail is 'auto', or seconds"),
        ("gain.toml in.wav --seconds -1", "seconds is a number"),
        ("gain.toml in.wav --rate 48", "the sample rate is in Hz"),
        ("gain.toml in.wav --bits 8", "--bits is 16, 24 or float"),
        ("gain.toml in.wav --block 0", "block is a whole number"),
        ("gain.toml in.wav --jobs 0", "--jobs is a number"),
        ("gain.toml in.wav --channels 3", "has no channel 3"),
        ("gain.toml in.wav --channels left", "--channels takes"),
        ("gain.toml in.wav --format flac", "does not fit the name"),
        ("gain.toml in.wav cut.wav", "-o names a folder"),
        ("gain.toml in.wav -o out.xyz", "end its name with one of .wav"),
        ("gain.toml in.wav -o out.flac --bits float", "Choose 24 or 16 bits"),
        ("gain.toml in.wav -o new/er/out.mp3 --rate 96000", "cannot run at 96,000 Hz"),
        ("gain.toml in.wav -o in.wav/out.wav", "it is a file"),
        ("player.toml in.wav", "player.toml, line 4, node 'fx': there is no file"),
    ],
)
def test_bad_input_gets_one_message_and_changes_no_file(words, says):
    Path("out.wav").write_text("the earlier render")
    Path("cut.wav").write_bytes(Path("in.wav").read_bytes()[: -DRY.nbytes // 2])
    Path("player.toml").write_text(
        'cables.out.in = "fx"\n[nodes]\nout.type = "output"\nfx = { type = "file_player", file = "x.wav" }'
    )
    before = contents()
    assert says in refusal("render", "-o", "out.wav", *words.split())
    assert contents() == before


def test_what_is_left_of_a_cut_off_file_can_be_rendered():
    Path("cut.wav").write_bytes(Path("in.wav").read_bytes()[: -DRY.nbytes // 2])
    assert "--seconds 0.25" in refusal("render", "gain.toml", "cut.wav", "-o", "out.wav")
    succeeds("render", "gain.toml", "cut.wav", "-o", "out.wav", "--seconds", 0.25)
    assert peak_db(read("out.wav") - DRY[: RATE // 4]) < -100


def test_a_file_in_a_setting_is_found_from_the_working_directory():
    Path("far").mkdir()
    effect("file_player").save("far/player.toml")
    succeeds("render", "far/player.toml", "-o", "out.wav", "--set", "fx.file=in.wav", "--seconds", 0.5)
    assert peak_db(read("out.wav") - DRY) < -100


@posix_only
@pytest.mark.parametrize("name", ["out.wav", "out.flac", "out.ogg", "out.mp3"])
def test_when_the_disk_fills_the_earlier_file_is_whole(name):
    import resource

    succeeds("render", "gain.toml", "in.wav", "-o", name)
    before, limits = contents(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (os.path.getsize(name) - 100, limits[1]))
    try:
        ended = command("render", "gain.toml", "in.wav", "-o", name)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert ended.status == 1 and f"cannot write '{name}'" in ended.err and "Choose another disk" in ended.err
    assert contents() == before


@pytest.mark.skipif(sys.platform != "linux", reason="watches the render through /proc")
@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_a_killed_render_leaves_the_earlier_file_and_nothing_else(how, folder):
    succeeds("render", "gain.toml", "in.wav", "-o", "out.wav")
    before = contents()
    words = [*PATCHER, "render", "gain.toml", "in.wav", "-o", "out.wav", "--block", "1", "--seconds", "9000"]
    # A shell starts its background jobs with Ctrl-C ignored.
    heed = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True, **heed) as process:
        while not _is_writing(process.pid, folder):
            assert process.poll() is None
            time.sleep(0.01)
        process.send_signal(getattr(signal, how))
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode != 0
    assert contents() == before


def _is_writing(pid, folder):
    try:
        files = Path(f"/proc/{pid}/fd").iterdir()
        return any(
            each.readlink().parent == folder and each.stat().st_size > 2 * DRY.nbytes for each in files
        )
    except OSError:
        return False


def test_a_warm_render_needs_no_compiler_sound_system_display_or_midi():
    succeeds("render", "stringsauce/rhythm", "in.wav", "-o", "here.wav")
    absent = ["sounddevice", "dearpygui", "supriya_midi", "mido", "matplotlib", "scipy"]
    script = f"import sys; sys.modules.update(dict.fromkeys({absent})); import patcher.cli.app as app\n"
    script += "try: app.main()\nfinally: assert 'numba' not in sys.modules"
    subprocess.run(
        [sys.executable, "-c", script, "render", "stringsauce/rhythm", "in.wav", "-o", "bare.wav"], check=True
    )
    assert Path("bare.wav").read_bytes() == Path("here.wav").read_bytes()
