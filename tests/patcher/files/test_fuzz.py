"""Whatever a file holds, only PatchError comes out. FUZZ_SEEDS=500 looks further."""

import contextlib
import copy
import datetime
import json
import math
import os
import tomllib
from random import Random

import numpy as np
import pytest

import patcher
from engine.api.params import Choice, Number, Toggle
from nodes import registry
from patcher.files.library import shipped_names
from patcher.inspection.checking import check_patch
from patcher.patch import read_patch_file
from tests.patcher.files.samples import SAMPLE
from tests.support import noise

SEEDS = range(int(os.environ.get("FUZZ_SEEDS", 4)))
WORDS = [
    *["", " ", ".", "..", "/", "a.b.c", "\0", "~", "~nobody/x", "x" * 300, "\n", "é", "<in>", "1e999"],
    *["in", "out", "host", "type", "bypass", "patch", "voices", "curves", "steps", "help", "from", "depth"],
    *["guitar.host", "-", "format", "presets", "layout", "at", "text", "label"],
    *["nodes", "cc", "file", "subpatch", "macro_mapper", "input", "output", "midi_in", "file_player", "²"],
    *["fuzzed", "pedal", "knobs.pedal", "amp.pedal", "amp.patch", "knobs.curves", "filter.bypass"],
]  # fmt: skip
ATOMS = [0, 1, -1, 64, 2**63 - 1, 0.5, 1e308, math.inf, math.nan, True, datetime.date(2000, 1, 1), [], {}]


def as_toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {as_toml(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return json.dumps(value) if isinstance(value, str | bool) else str(value)


def slots(value):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from slots(value[key])


def with_data_mangled(text, random):
    data = tomllib.loads(text)
    for _ in range(random.randint(1, 3)):
        (parent, key), (donor, gift) = random.choices(list(slots(data)), k=2)
        word = random.choice(WORDS)
        value = copy.deepcopy(random.choice([word, random.choice(ATOMS), donor[gift], [parent[key]]]))
        action = random.randrange(4) if isinstance(parent, dict) else 0
        if action == 0:
            parent[key] = value
        elif action == 1:
            parent[random.choice([word, str(gift)])] = value
        elif action == 2:
            parent[random.choice([word, key.upper()])] = parent.pop(key)
        else:
            del parent[key]
    return "\n".join(f"{json.dumps(key)} = {as_toml(value)}" for key, value in data.items()).encode()


def with_bytes_mangled(text, random):
    content = bytearray(text.encode(random.choice(["utf-8", "utf-8", "utf-8", "utf-16"])))
    for _ in range(random.randint(1, 3)):
        start, other = random.randrange(len(content)), random.randrange(len(content))
        inserted = random.choice([b"", random.randbytes(1), content[other : other + random.randrange(30)]])
        content[start : start + random.choice([0, 1, 20])] = inserted
    return bytes(content)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_mangled_patch_loads_checks_and_saves_or_is_refused(seed, tmp_path):
    random, path, survivors = Random(seed), tmp_path / "fuzzed.toml", 0
    shipped = patcher.load(random.choice(shipped_names())).text
    for text in [SAMPLE] * 100 + [shipped] * 15:
        path.write_bytes(random.choice([with_data_mangled] * 3 + [with_bytes_mangled])(text, random))
        with contextlib.suppress(patcher.PatchError):
            reading = read_patch_file(path)
            check_patch(reading)
            patch = reading.accepted()
            patch.name = "Edited"
            patch.save(tmp_path / "saved.toml")
            survivors += 1
            for preset in patch.presets:
                patch.apply_preset(preset)
            patch.processor(8000).process(64)
    assert survivors > 10


def random_patch(random):
    """Any nodes, set to their extremes and cabled anyhow, with loops and huge depths."""
    patch = patcher.Patch()
    for name in ["input", "midi_in", "output", *random.sample(registry.names(), 4)]:
        id = patch.add(name)
        for key, option in patch.interface(id).options.items():
            if isinstance(option, Number) and random.random() < 0.5:
                patch.set(f"{id}.{key}", random.choice([option.low, option.high]))
            elif isinstance(option, Choice | Toggle):
                patch.set(f"{id}.{key}", random.choice(getattr(option, "options", [False, True])))
    faces = {id: patch.interface(id) for id in patch.nodes}
    sources = [f"{id}.{port}" for id, face in faces.items() for port in face.outlets]
    for id, face in faces.items():
        knobs = [name for name in face.options if random.random() < 0.4]
        for port in [*face.inlets, *face.inlets, *knobs]:
            with contextlib.suppress(patcher.PatchError):
                source = random.choice(["input.out", "midi_in.out", *random.choices(sources, k=2)])
                patch.connect(source, f"{id}.{port}", random.choice([1, -1000, 1000]))
        with contextlib.suppress(patcher.PatchError):
            patch.connect(f"{id}.{next(iter(face.outlets), 'out')}", "output")
    return patch


@pytest.mark.parametrize("seed", SEEDS)
def test_no_patch_makes_a_kernel_stray(seed):
    """With PATCHER_CHECK_BOUNDS=1, every index is checked."""
    random = Random(seed)
    for _ in range(5):
        patch, rate = random_patch(random), random.choice([1000, 8000, 44100, 192000, 768000])
        try:
            processor = patch.processor(rate)
        except patcher.PatchError as error:
            assert "notes run in a circle" in error.message, patch.dumps()
            continue
        for level in (0, 1e30, 1, np.nan, 1):
            for _ in range(20):
                processor.send_midi([random.randrange(0x80, 0xF0), *random.choices([0, 1, 6, 64, 127], k=2)])
            output = processor.process(level * noise(1, level=0, rate=1500), random.choice([1, 37, 128]))
            assert np.isfinite(output).all(), patch.dumps()
            strayed = [id for id, fault in processor.faults.items() if "NaN" not in fault.message]
            assert not strayed, f"at {rate} Hz:\n{patch.dumps()}"
