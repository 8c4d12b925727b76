"""A student looks inside, in the real window."""

import numpy as np
import pytest

import patcher
from tests.patcher.editor.remote import Remote, display, environment

HZ, LEVEL = 750, 0.5
PEAK = "float(abs(editor.probe.pins[{}].read_waveform()[0]).max())"
TEXTS = (
    "''.join(shape[2] for plane in editor.compositor.planes for layer in plane.values()"
    " for shape in layer.shapes if shape[0] in ('text', 'code'))"
)


def test_a_student_probes_a_node_copies_it_and_hears_the_edit(home, tmp_path):
    patch = patcher.Patch()
    patch.add("oscillator", "tone", wave="sine", frequency=HZ, level=0, amplitude=LEVEL)
    patch.connect("tone", patch.add("gain", "fx"))
    patch.connect("fx", patch.add("output", "speakers"))
    patch.layout = {"tone": (0, 0), "fx": (400, 0), "speakers": (800, 0)}
    patch.save(tmp_path / "tone.toml")
    cable, source = "cable('fx.out', 'speakers.in')", home / "nodes" / "squarer.py"

    with display() as screen, Remote(environment(screen, home), str(tmp_path / "tone.toml")) as user:
        user.key("space")
        user.move(cable)
        user.wait_for("editor.probe.pointed and editor.probe.pointed.describe_level() == '−6 dB'")
        user.wait_for("any(editor.meters.mono('<probe>', 4096)[:64])")
        user.key("shift+i")
        user.wait_for("editor.probe.pins")
        user.key("i")
        user.wait_for(f"len(editor.probe.pins) == 2 and {PEAK.format(1)} > 0.49")

        # The patch has made room for the pins.
        user.click("node('fx')")
        user.key("ctrl+i")
        user.wait_for(f"'Makes the sound louder' in {TEXTS}")
        user.click("widget('answer', 'Copy as my own node…')")
        user.type("squarer")
        user.wait_for("editor.document.root.nodes['fx'].type == 'squarer'")
        copied, sample = source.read_text("utf-8"), "load(io.in_[channel], i, LANES)"

        source.write_text(copied.replace(sample, f"{sample} *"), "utf-8")
        user.wait_for(f"'squarer.py' in {TEXTS} and 'SyntaxError' in {TEXTS}")
        assert user.ask(PEAK.format(1)) == pytest.approx(LEVEL, rel=0.01)

        source.write_text(copied.replace(sample, f"{sample} * {sample}"), "utf-8")
        user.wait_for("0.2 < float(abs(editor.meters.mono('<master>', 8192)).max()) < 0.2501")
        heard, rate = user.ask("[editor.meters.mono('<master>', 2048).tolist(), editor.meters.rate]")
        assert [user.ask(PEAK.format(pin)) for pin in (0, 1)] == pytest.approx([LEVEL, LEVEL**2], rel=0.01)
        assert not user.ask("editor.player.faults()")

    # (a·sin ωt)² = a²/2 − a²/2·cos 2ωt
    turns = 2 * np.pi * HZ * np.arange(len(heard)) / rate
    waves = np.stack([np.ones_like(turns), np.sin(2 * turns), np.cos(2 * turns)], axis=1)
    (offset, *octave), *_ = np.linalg.lstsq(waves, heard)
    assert [offset, np.hypot(*octave)] == pytest.approx([LEVEL**2 / 2] * 2, rel=0.001)
    assert np.abs(heard - waves @ [offset, *octave]).max() < 1e-3
