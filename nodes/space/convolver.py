"""Convolution with an impulse response. `nodes/dsp/convolution/` does the work.

Algorithm: Non-uniformly partitioned overlap-save convolution with a direct-form head, so that it has no
latency.

Source: William G. Gardner, Efficient Convolution without Input-Output Delay, 1995. The built-in cabinet is
Patcher's own.
"""

import numpy as np

from engine import (
    SIGNAL,
    AudioIn,
    AudioOut,
    Choice,
    ControlOut,
    File,
    Param,
    Params,
    Picture,
    Ports,
    Span,
    State,
    States,
    Table,
    Toggle,
    kernel,
)
from engine.api.simd import scratch
from engine.api.sizes import FADE_SECONDS
from nodes.dsp.convolution import partitioned
from nodes.dsp.convolution.cabinet import cabinet_response
from nodes.dsp.convolution.impulse_response import LAYOUTS, MONO, Response, guitar_gain, read_response
from nodes.dsp.filters.fir import BLOCK
from nodes.dsp.mixing.blend import lerp, smoothstep

MAX_MAKEUP = 1e4
"""`normalize` adds at most 80 dB, so that a response with nothing in the guitar's range stays finite."""


@kernel
def _gain_at(io: Ports, s: States, clock: int) -> float:
    frames_left = max(s.glide_end - clock, 0)
    return lerp(s.gain_to, s.gain_from, smoothstep(frames_left / _count_glide_frames(io)))


@kernel
def _count_glide_frames(io: Ports) -> int:
    return int(FADE_SECONDS * io.rate)


@kernel
def _apply_glide(io: Ports, s: States, wet: Span, clock: int) -> float:
    """Applies the makeup gain while it glides to a new value. Returns the gain that is still to apply."""
    if clock >= s.glide_end:
        return s.gain_to
    for i in range(len(wet)):
        wet[i] *= _gain_at(io, s, clock + i)
    return 1.0


class Convolver(partitioned.ConvolutionNode):
    """Plays the sound through a speaker cabinet or a room, from a recording of its impulse response.

    With no file it is a model of a closed 4×12 guitar cabinet: put it after any distortion to take the fizz
    away. A file may be mono, stereo or of four channels, at any sample rate and up to 20 s long. There is no
    latency, however long the response.

    Four channels are either true stereo or ambisonic. The node judges which from the direct sound, and says
    what it assumed; `layout` overrules it. Ambisonic files are heard through two cardioids, facing left and
    right.
    """

    synonyms = (
        "cabinet",
        "cab",
        "speaker",
        "ir",
        "impulse response",
        "convolution",
        "reverb",
        "room",
        "4x12",
    )
    picture = Picture.RESPONSE
    smooths_changes = True

    in_ = AudioIn()
    out = AudioOut()
    loaded = ControlOut(range=(0, 1), help="1 while a file is loaded, else 0: lets a patch switch over to it")
    file = File(".wav", ".flac", ".aif", ".aiff", ".ogg", help="An impulse response; none is a 4×12 model")
    mix = Param(1, range=(0, 1), pace=SIGNAL, main=True, help="Fully wet for a cabinet, less for a room")
    level = Param(0, range=(-24, 24), unit="dB", pace=SIGNAL, main=True, help="Level of the convolved sound")
    normalize = Toggle(True, help="Keeps a guitar about as loud as it went in; off, the file's own gain")
    layout = Choice(*LAYOUTS, help="What the file's channels mean")
    makeup = Table()
    has_file = Table()
    gain_from = State(float)
    gain_to = State(float)
    glide_end = State(int)

    def prepare(self) -> None:
        if self.file:
            response = read_response(self.file, self.layout, self.sample_rate)
        else:
            self.caption = "The built-in 4×12 cabinet, which is a model and not a recording."
            response = Response(cabinet_response(self.sample_rate)[None], MONO)
        self.convolve_with(response.samples, response.routes)
        gain = guitar_gain(response, self.sample_rate) if self.normalize else 1
        self.makeup = np.array([1 / max(gain, 1 / MAX_MAKEUP)])
        self.has_file = np.array([bool(self.file)])
        self.notice, self.widens = response.notice, len(response.samples) > 1
        self.tail_seconds = response.samples.shape[1] / self.sample_rate

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        s.gain_to = s.makeup[0]

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        if s.gain_to != s.makeup[0]:
            s.gain_from, s.gain_to = _gain_at(io, s, io.clock), s.makeup[0]
            s.glide_end = io.clock + _count_glide_frames(io)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        wet, done = scratch(BLOCK), 0
        while done < io.frames:
            count = partitioned.frames_to_boundary(s, io.frames - done)
            for channel in range(2):
                partitioned.input_block(s, channel)[:count] = io.in_[channel][done:]
            for channel in range(2):
                wet[:] = 0
                partitioned.add_convolved(s, channel, count, wet)
                dry, out = io.in_[channel][done:], io.out[channel][done:]
                gain = _apply_glide(io, s, wet, io.clock + done)
                partitioned.mix_block(dry, wet, gain, p.level[done:], p.mix[done:], out, count)
            partitioned.advance(s, count)
            done += count
        io.loaded[:] = s.has_file[0]
