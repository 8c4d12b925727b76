"""What the tests of export share. They use few node types, since each is compiled again for every target."""

import os
import shutil
import sys

import numpy as np
import pytest

import patcher
from tests.support import RATE, peak_db

THOROUGH = bool(os.environ.get("PATCHER_THOROUGH"))
NULL_DB = -100
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="the test hosts are written for Linux")

PEDAL = """
format = 1
name = "Test Pedal"

[nodes.guitar]
type = "input"
[nodes.macros]
type = "macro_mapper"
bright = 0.5
volume = 0.5
range = "low"
steps = { range = ["low", "middle", "high"] }
[nodes.macros.curves]
"tone.freq" = { bright = [-1000, 0, 4000], range = [0, 500, 1000] }
"level.gain" = { volume = [-12, 0, 12] }
[nodes.tone]
type = "biquad"
freq = 2000
[nodes.echo]
type = "delay"
time = 50
feedback = 0.3
mix = 0.3
[nodes.level]
type = "gain"
[nodes.speakers]
type = "output"

[cables]
"tone.in" = "guitar.out"
"echo.in" = "tone.out"
"level.in" = "echo.out"
"speakers.in" = "level.out"

[presets.Loud]
volume = 1.0
[presets.Wet]
bright = 0.25
"echo.mix" = 0.6
[presets.Dry]
range = "high"
"echo.bypass" = true

[midi]
volume = { cc = 7 }
"""


class Late(patcher.Node):
    """A user's node, with latency and a table that both depend on the rate."""

    in_ = patcher.AudioIn()
    out = patcher.AudioOut()
    milliseconds = patcher.Choice(1, 3)
    gain = patcher.Param(1, range=(0.1, 10), taper=patcher.LOG, unit="x", main=True)
    line = patcher.Buffer(dimensions=2)
    rate_over_48k = patcher.Table()

    def prepare(self):
        self.latency, self.tail_seconds = round(self.milliseconds * self.sample_rate / 1000), 0
        self.line, self.rate_over_48k = np.zeros((2, self.latency)), np.array([self.sample_rate / 48000])

    @patcher.kernel
    def process(io, p, s):
        gain = p.gain * s.rate_over_48k[0] * 48000 / io.rate
        for ch in range(2):
            for i in range(io.frames):
                place = (io.clock + i) % s.line.shape[1]
                io.out[ch, i], s.line[ch, place] = gain * s.line[ch, place], io.in_[ch, i]


def pedal():
    return patcher.loads(PEDAL)


def export_one(patch, folder, format="clap", **options):
    options = {"rates": [RATE], "name": patch.name or "Test"} | options
    return patcher.export_plugin(patch, folder, formats=format, **options).paths[0]


def recalled(patch, preset):
    patch = patch.copy()
    patch.apply_preset(preset)
    return patch


def assert_nulls(heard, expected, level=NULL_DB):
    assert len(heard) == len(expected) and peak_db(expected) > -60
    assert peak_db(heard - expected) < level


def require_program(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")
