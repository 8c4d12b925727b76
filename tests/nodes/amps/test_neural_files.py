"""Model files as people save them, and as nobody should."""

import copy
import json
import os
import random

import numpy as np
import pytest

import patcher
from engine import PatchError
from engine.audiofile import read_audio
from nodes import registry
from nodes.amps.neural_amp import NeuralAmp
from nodes.amps.parts.model_file import MAX_BYTES, parse_model, read_model
from nodes.amps.parts.network import ModelError
from tests.nodes.amps import neural_models as models
from tests.nodes.amps.neural_models import layer_array, saved, small_wavenet
from tests.support import RATE, effect, noise

SILENCE = np.zeros((1, 1))
SEEDS = int(os.environ.get("FUZZ_SEEDS", "15"))


def changed(document, path, value):
    document = inner = copy.deepcopy(document)
    for key in path[:-1]:
        inner = inner[key]
    inner[path[-1]] = value
    return document


def with_layers(**changes):
    return changed(small_wavenet(), ("config", "layers", 0), layer_array(**changes))


def oversized(**changes):
    return models.wavenet(SILENCE, [layer_array(**changes)])[0]


def pedal(**changes):
    document = models.guitarml(np.zeros((2, 1)), 3, 1)[0]
    return document | {"model_data": document["model_data"] | changes}


def nested(depth):
    return models.container(nested(depth - 1)) if depth else small_wavenet()


REFUSALS = {
    "architecture 'ConvNet'": lambda: small_wavenet() | {"architecture": "ConvNet"},
    "architecture 'Linear'": lambda: small_wavenet() | {"architecture": "Linear"},
    "version '0.8.0'": lambda: small_wavenet() | {"version": "0.8.0"},
    "version '0.4.0'": lambda: small_wavenet() | {"version": "0.4.0"},
    "sample rate": lambda: small_wavenet() | {"sample_rate": 1},
    "in_channels of '2'": lambda: changed(small_wavenet(), ("config", "in_channels"), 2),
    "activation 'GELU'": lambda: with_layers(activation="GELU"),
    "gating mode 'routed'": lambda: with_layers(gating_mode="routed"),
    "feature 'attention'": lambda: with_layers(attention={"heads": 2}),
    "slimmable method 'prune'": lambda: with_layers(slimmable={"method": "prune"}),
    "condition_size of '3'": lambda: with_layers(condition_size=3),
    "divided into 3 groups": lambda: with_layers(groups_input=3),
    "'dilations' must be": lambda: with_layers(dilations=[1, -5, 70]),
    "'channels' must be": lambda: with_layers(channels=10**9),
    "2 slopes for 4 channels": lambda: with_layers(activation={"type": "PReLU", "negative_slopes": [1, 2]}),
    "need more than the": lambda: with_layers(channels=5),
    "its layers use": lambda: with_layers(channels=3),
    "not finite": lambda: changed(small_wavenet(), ("weights", 3), float("nan")),
    "plain numbers": lambda: changed(small_wavenet(), ("weights", 3), "0.5"),
    "2 output channels": lambda: oversized(head_size=2),
    "receptive field": lambda: with_layers(dilations=[1, 5, 40000]),
    "limit of 250,000": lambda: oversized(channels=128, dilations=[1] * 5),
    "limit of 8 MB": lambda: oversized(channels=40, dilations=[1, 30000]),
    "nested more than": lambda: nested(5),
    "unit_type 'GRU'": lambda: pedal(unit_type="GRU"),
    "2 knobs": lambda: pedal(input_size=3),
    "must hold 16 × 2": lambda: pedal(hidden_size=4),
    "AIDA-X": lambda: {"in_shape": [None, None, 1], "layers": []},
    "neither": lambda: [1, 2],
}


@pytest.mark.parametrize("reason", REFUSALS)
def test_what_cannot_be_played_is_refused_by_name(reason, tmp_path):
    with pytest.raises(PatchError, match=f"'model.nam' .*{reason}"):
        read_model(saved(tmp_path, REFUSALS[reason]()))


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"", "cut short"),
        (b'{"version": "0.5', "cut short"),
        (b"[" * 100_000, "not JSON"),
        (b"PK\3\4", "Unpack it"),
        (b"RIFF\0\0\0\0WAVE", "WAV audio.*convolver"),
    ],
    ids=["empty", "cut", "deep", "zip", "audio"],
)
def test_a_damaged_file_is_refused(data, reason, tmp_path):
    (tmp_path / "model.nam").write_bytes(data)
    with pytest.raises(PatchError, match=reason):
        read_model(str(tmp_path / "model.nam"))


def test_what_is_huge_missing_or_a_folder_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.nam", "wb") as file:
        file.truncate(MAX_BYTES + 1)
    for name, reason in ("huge.nam", "limit of 16 MB"), ("missing.nam", "not found"), ("", "not a file"):
        with pytest.raises(PatchError, match=reason):
            read_model(str(tmp_path / name))


@pytest.mark.parametrize("read", [patcher.load, read_audio])
def test_a_model_given_as_a_patch_or_as_audio_is_named_for_what_it_is(read, tmp_path):
    for file in saved(tmp_path, small_wavenet()), saved(tmp_path, pedal(), "pedal.json"):
        with pytest.raises(PatchError, match=r"a neural amp model.*neural_amp"):
            read(file)


def test_a_model_that_overflows_is_refused(tmp_path):
    document = oversized(activation="ReLU", dilations=[1] * 6)
    document["weights"] = [1e6] * len(document["weights"])
    with pytest.raises(PatchError, match="not finite"):
        effect("neural_amp", file=saved(tmp_path, document)).processor(RATE)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_any_encoding_plays_the_same(encoding, tmp_path):
    document, path = small_wavenet() | {"metadata": {"name": "Röhre"}}, tmp_path / "Röhre №1.NAM"
    path.write_text(json.dumps(document, indent=1, ensure_ascii=False), encoding, newline="\r\n")
    assert read_model(str(path)).network == parse_model(document).network


def test_a_file_that_was_saved_again_is_read_again(tmp_path):
    first = read_model(saved(tmp_path, small_wavenet()))
    assert read_model(saved(tmp_path, oversized(channels=2))).network != first.network


class CheckedAmp(NeuralAmp):
    checks_bounds = True


@pytest.fixture
def checked_amp():
    registry.add(CheckedAmp)
    yield CheckedAmp.type_name
    registry.remove(CheckedAmp.type_name)


def places(value, path=()):
    """The path of every part of a document, but of only the first few numbers in a list."""
    keys = value if isinstance(value, dict) else range(min(len(value), 3)) if isinstance(value, list) else ()
    for key in keys:
        yield (*path, key)
        yield from places(value[key], (*path, key))


ODD_VALUES = [None, True, False, -1, 0, 1, 2, 3, 4, 16, 64, 65, 999, 0.5, 2**31, 10**400, float("inf")]
ODD_VALUES += ["", "Tanh", "gated", [], [1], [[1]], [None] * 3, {}, {"active": True}, {"type": []}]


def random_layout(draw):
    """A valid model of a shape that nobody chose."""
    arrays, inputs, channels = [], 1, [draw.randint(1, 9) for _ in range(draw.randint(1, 3))]
    for width, following in zip(channels, [*channels[1:], 1], strict=True):
        count = draw.randint(1, 4)
        films = {
            name: {"shift": draw.random() < 0.5, "groups": 1}
            for name in draw.sample(models.FILMS[:7], draw.randint(0, 2))
        }
        head = {
            "out_channels": following,
            "kernel_size": draw.randint(1, 3),
            "head_dilation": draw.randint(1, 40),
            "bias": True,
        }
        arrays.append(
            layer_array(
                input_size=inputs,
                channels=width,
                kernel_size=draw.randint(1, 4),
                dilations=[draw.choice([1, 2, 7, 16, 21, 32, 64, 100]) for _ in range(count)],
                gating_mode=draw.choices(["none", "none", "gated", "blended"], k=count),
                activation=draw.choices(["Tanh", "Tanh", "ReLU", "Softsign"], k=count),
                head=head,
                **films,
            )
        )
        inputs = width
    return arrays


@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_layouts_play_correctly_within_bounds(seed, checked_amp, tmp_path):
    draw, signal = (
        random.Random(seed),
        np.pad(noise(0.02, channels=1), ((4000, 0), (0, 0))).astype(np.float32),
    )
    document, expected = models.wavenet(signal.T.astype(float), random_layout(draw), seed=seed)
    processor = effect(checked_amp, file=saved(tmp_path, document), normalize=False).processor(RATE)
    output = processor.process(signal[4000:], draw.randint(1, 128))
    assert not processor.faults
    np.testing.assert_allclose(output[:, 0], expected[0, 4000:], atol=1e-5 * max(np.abs(expected).max(), 1))


@pytest.mark.parametrize(("units", "layers"), [(1, 1), (8, 2), (9, 2), (240, 1)])
def test_lstms_up_to_the_limit_play_within_bounds(units, layers, checked_amp, tmp_path):
    file = saved(tmp_path, models.lstm(SILENCE, units, layers)[0] | {"sample_rate": 8000})
    processor = effect(checked_amp, file=file, normalize=False).processor(RATE)
    assert processor.process(noise(0.01).astype(np.float32)).std() > 0 and not processor.faults


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_mutated_model_is_refused_or_plays_within_bounds(seed, checked_amp, tmp_path):
    draw, played = random.Random(seed), 0
    for original in pedal(), models.container(draw.choice([*models.LAYOUTS.values()])(SILENCE)[0]):
        for _ in range(40):
            document = changed(original, draw.choice([*places(original)]), draw.choice(ODD_VALUES))
            try:
                parse_model(document)
            except ModelError:
                continue
            played += 1
            patch = effect(checked_amp, file=saved(tmp_path, document, f"{played}.nam"), normalize=False)
            processor = patch.processor(draw.choice([1000, 44100, RATE, 768_000]))
            processor.process(noise(0.01).astype(np.float32), draw.randint(1, 128))
            assert all("not finite" in str(fault) for fault in processor.faults.values())
    assert played
