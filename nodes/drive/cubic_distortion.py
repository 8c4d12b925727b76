"""The cubic soft clipper.

    u = clamp(10^(2·drive)·x + offset, −1, 1)        y = u − u³/3

Algorithm: A memoryless cubic waveshaper, then a DC blocker.

Source: Julius O. Smith, Physical Audio Signal Processing.
"""

from engine import LANES, AudioIn, AudioOut, Node, Param, Params, Picture, Ports, State, States, Vec, kernel
from engine.api.simd import load, scratch, splat, store
from nodes.dsp.filters.low_shelf import DC_CORNER_HZ, DC_SETTLING_SECONDS, cut_lows, shelf_coefficient
from nodes.dsp.filters.oversampling import (
    OVERSAMPLED_SIZE,
    deinterleave,
    downsample,
    oversample_choice,
    resampler_state,
    upsample,
)
from nodes.dsp.units import from_db

FULL_DRIVE_DB = 40.0


@kernel
def soft_clip(x: Vec) -> Vec:
    """x - x³/3, which levels off at ±2/3 just where x is clipped."""
    clamped = min(max(x, -1.0), 1.0)
    return clamped * (1 - clamped * clamped * (1 / 3))


class CubicDistortion(Node):
    """The textbook distortion: turn it up, clip it, and round the corners.

    The input is multiplied by 1 to 100, moved by `offset`, clipped at ±1 and bent by x - x³/3. The DC that an
    offset leaves is removed. Without oversampling this is exactly that formula; use 4 or 8 at high drive.
    """

    synonyms = ("distortion", "fuzz", "clip", "soft clip", "waveshaper", "overdrive")
    picture = Picture.TRANSFER
    tail_seconds = DC_SETTLING_SECONDS

    in_ = AudioIn()
    out = AudioOut()
    drive = Param(0.5, range=(0, 1), main=True, help="From no gain to a hundredfold")
    offset = Param(0, range=(-1, 1), main=True, help="Clips one side sooner, for even harmonics")
    level = Param(0, range=(-48, 12), unit="dB", main=True, help="Volume after the clipping")
    oversample = oversample_choice(default=1)

    gain, volume, dc_coefficient = State(float), State(float), State(float)
    dc = State(float, 2)
    up, down = resampler_state(), resampler_state()

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        s.dc_coefficient = shelf_coefficient(DC_CORNER_HZ, io.rate)

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        s.gain, s.volume = from_db(FULL_DRIVE_DB * p.drive), from_db(p.level)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        audio, gain, offset, volume = scratch(OVERSAMPLED_SIZE), s.gain, p.offset, s.volume
        dc_offset = soft_clip(splat(offset, LANES))
        for i in range(0, upsample(io.in_, audio, s.up, p.oversample, io.frames), LANES):
            store(audio, i, (soft_clip(load(audio, i, LANES) * gain + offset) - dc_offset) * volume)
        downsample(audio, audio, s.down, p.oversample, io.frames)
        cut_lows(audio, s.dc, s.dc_coefficient, 1.0 if offset != 0 else 0.0, io.frames)
        deinterleave(audio, io.out, io.frames)
