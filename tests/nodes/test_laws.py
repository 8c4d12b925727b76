"""The laws that every node obeys. A new node is held to them as soon as its file exists.

Run them with PATCHER_CHECK_BOUNDS=1 to catch stray indices, and NUMBA_CPU_NAME=generic for other CPUs.
Either compiles every kernel again, so set both in one run.
"""

import itertools

import numpy as np
import pytest
import soundfile

from engine import File, Node
from engine.api.ports import Kind
from nodes import registry
from tests.nodes.amps.neural_models import saved, small_wavenet
from tests.nodes.models import saved_with_every_part
from tests.nodes.rig import Rig, alternatives, busy, ports, wired
from tests.nodes.trials import (
    block_size_failures,
    click_failures,
    finite_failures,
    phrase,
    rate_failures,
    running_state,
    settled_level,
    sleep_failures,
)
from tests.support import RATE, effect, noise

RATES = 8000, 22050, 44100, 96000, 192000

BOUNDARIES = {"input", "output"}
"""They are the rig's own ends, and so are part of every test here."""

NOT_CLICKS = {
    ("map_range", "from_low"): "as it passes from_high the line is vertical, and then upside down",
    ("map_range", "from_high"): "as it passes from_low the line is vertical, and then upside down",
    ("pluck", "frequency"): "bending a ringing string up by octaves carries its own overtones past 4 kHz",
}
"""Knobs whose jump makes treble by its nature, and why."""


def named(condition):
    return [name for name, node in registry.all_types().items() if condition(node)]


def is_effect(node):
    return "in" in ports(node.inlets, Kind.AUDIO) and bool(ports(node.outlets, Kind.AUDIO))


def runs(node):
    return hasattr(node, "process") and node.type_name not in BOUNDARIES


def for_each(condition):
    return pytest.mark.parametrize("node", named(condition), indirect=True)


@pytest.fixture
def node(request):
    return registry.find(request.param)


@pytest.fixture(scope="module")
def sample_files(tmp_path_factory):
    """A file for each suffix that nodes read."""
    folder = tmp_path_factory.mktemp("laws")
    # Four channels can be read in every way that a node offers.
    fading = noise(0.3, -30, channels=4, seed=1) * np.geomspace(1, 1e-3, round(0.3 * RATE))[:, None]
    soundfile.write(folder / "room.wav", fading, RATE, "FLOAT")
    return {
        ".wav": str(folder / "room.wav"),
        ".npz": saved_with_every_part(folder),
        ".nam": saved(folder, small_wavenet()),
    }


@pytest.fixture
def engaged(node, sample_files):
    """Settings under which all of the node is at work."""
    files = {
        name: sample_files[suffix]
        for name, option in node.options.items()
        if isinstance(option, File)
        for suffix in sample_files.keys() & option.suffixes
    }
    return busy(node) | files


@pytest.fixture
def variants(node, engaged):
    """The defaults, the engaged settings, and those with each choice in turn."""
    return {"defaults": {}, "engaged": engaged} | {
        f"{name} = {value}": engaged | {name: value} for name, value in alternatives(node)
    }


def check(failures):
    assert not failures, "\n".join(map(str, failures))


# Block size


@for_each(runs)
def test_block_size_does_not_change_the_sound(node, variants):
    runs = (block_size_failures(label, wired(node, each), phrase(0.3)) for label, each in variants.items())
    check(list(itertools.chain(*runs)))


@for_each(lambda node: runs(node) and node.params)
def test_block_size_does_not_change_the_sound_while_knobs_move(node, engaged):
    failures = []
    for wave, rate in ("sine", 7), ("square", 11):
        patch = wired(node, engaged)
        for number, name in enumerate(node.params):
            lfo = patch.add("lfo", wave=wave, rate=rate + number / 3)
            patch.connect(lfo, f"fx.{name}", 0.35)
        failures += block_size_failures(wave, patch, phrase(0.3))
    check(failures)


# Sample rate


@for_each(runs)
def test_sample_rate_does_not_change_the_sound(node, engaged):
    check(rate_failures("defaults", wired(node, {})) + rate_failures("engaged", wired(node, engaged)))


# Extremes


@for_each(runs)
def test_output_is_finite_at_each_end_of_each_knob(node, engaged):
    failures = []
    for name, knob in node.params.items():
        for value, rate in itertools.product((knob.low, knob.high), (RATES[0], RATES[-1])):
            failures += finite_failures(f"{name} = {value}", wired(node, engaged | {name: value}), rate)
    check(failures)


@for_each(runs)
def test_output_is_finite_at_the_corners_for_every_choice_and_rate(node, variants):
    random, failures = np.random.default_rng(0), []
    for (label, settings), rate in itertools.product(variants.items(), RATES):
        count = len(node.params)
        for ends in np.zeros(count), np.ones(count), random.integers(2, size=count):
            corner = {
                name: knob.value_at(end) for (name, knob), end in zip(node.params.items(), ends, strict=True)
            }
            failures += finite_failures(f"{label}, {corner}", wired(node, settings | corner), rate)
    check(failures)


@for_each(lambda node: runs(node) and node.params)
def test_output_is_finite_while_noise_throws_every_knob_about(node, variants):
    failures = []
    for (label, settings), rate in itertools.product(variants.items(), (RATES[0], RATE)):
        patch = wired(node, settings)
        for name in node.params:
            patch.connect(patch.add("noise", level=-6), f"fx.{name}")
        failures += finite_failures(label, patch, rate)
    check(failures)


# Recovery


@for_each(runs)
def test_recovers_from_nan(node, engaged):
    patch = wired(node, engaged)
    untouched = Rig(patch)
    # The guard may or may not need to reset the node, so it may sound as a new one or as one that ran on.
    levels = settled_level(untouched), settled_level(untouched)
    failures = []
    for place in "the input", *running_state(node, patch):
        rig = Rig(patch)
        rig.press(True)
        rig.run(phrase(0.3))
        if place == "the input":
            assert np.isfinite(rig.run(np.full((64, 2), np.nan))).all()
        elif np.ndim(rig.instance.state(place)):
            rig.instance.state(place)[...] = np.nan
        else:
            rig.instance.block[f"state {place}"] = np.nan
        level = settled_level(rig)
        if not min(levels) - 3 <= level <= max(levels) + 3:
            failures.append(f"after NaN in {place} it plays at {level:.0f} dB, not {levels[0]:.0f} dB")
    check(failures)


# Clicks


@for_each(lambda node: runs(node) and node.params)
def test_jumping_a_knob_does_not_click(node, engaged):
    failures = []
    for label, settings in ("defaults", {}), ("engaged", engaged):
        patch = wired(node, settings, hear_gates=False)
        for name, knob in node.params.items() if "fx" in patch.processor(RATE).stream.instances else ():
            if (node.type_name, name) not in NOT_CLICKS:
                values = [knob.value_at(position) for position in np.linspace(0, 1, 7)]
                failures += [f"{label}: {each}" for each in click_failures(patch, name, values)]
    check(failures)


@for_each(lambda node: runs(node) and (is_effect(node) or any(alternatives(node))))
def test_changing_a_choice_or_bypassing_does_not_click(node, engaged):
    changes = [(name, [node.options[name].default, value]) for name, value in alternatives(node)]
    failures = []
    for label, settings in ("defaults", {}), ("engaged", engaged):
        patch = wired(node, settings, hear_gates=False)
        for name, values in changes + [("bypass", [False, True])] * is_effect(node):
            if (node.type_name, name) not in NOT_CLICKS:
                failures += [f"{label}: {each}" for each in click_failures(patch, name, values)]
    check(failures)


# Leaving the sound alone


@for_each(is_effect)
def test_bypass_is_exact(node, engaged):
    for outlet in ports(node.outlets, Kind.AUDIO):
        patch = effect(node.type_name, outlet, bypass=True, **engaged)
        np.testing.assert_array_equal(patch.render(phrase(0.1), RATE, tail=0), phrase(0.1))


@for_each(lambda node: is_effect(node) and "mix" in node.params)
def test_no_mix_is_exactly_dry(node, variants):
    for label, settings in variants.items():
        output = effect(node.type_name, **settings | {"mix": 0}).render(phrase(0.2), RATE, tail=0)
        np.testing.assert_array_equal(output, phrase(0.2), label)


# Sleep


@for_each(runs)
def test_sleeping_does_not_change_the_sound(node, engaged, variants):
    slowest = {
        f"{name} = {knob.high}": engaged | {name: knob.high}
        for name, knob in node.params.items()
        if knob.unit in ("ms", "s")
    }
    runs = (sleep_failures(label, wired(node, each)) for label, each in (variants | slowest).items())
    check(list(itertools.chain(*runs)))


# Help


@for_each(lambda node: True)
def test_is_explained(node):
    summary = (vars(node).get("__doc__") or "").strip().split("\n\n")[0]
    assert summary.endswith(".") and node.__doc__ != Node.__doc__
    assert node.synonyms and all(word == word.casefold() for word in node.synonyms)
    side_ports = {
        name: port for name, port in (node.inlets | node.outlets).items() if name not in ("in", "out")
    }
    check([name for name, each in (side_ports | node.options).items() if not (each.help or is_host(each))])


def is_host(field):
    return getattr(field, "host", False)
