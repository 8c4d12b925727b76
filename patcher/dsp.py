"""Filters, a delay line and an oversampler for nodes of your own. See docs/dsp.md."""

from nodes.dsp.filters.two_pole import (
    ALLPASS,
    BANDPASS,
    HIGH_SHELF,
    HIGHPASS,
    LOW_SHELF,
    LOWPASS,
    NOTCH,
    PEAK,
)
from nodes.dsp.mixing.blend import lerp, smoothstep
from nodes.dsp.toolkit import (
    Biquad,
    DelayLine,
    OnePole,
    Oversampler,
    biquad_block,
    biquad_sample,
    delay_memory,
    delay_read,
    delay_write,
    downsample,
    one_pole_sample,
    set_biquad,
    set_one_pole,
    upsample,
)

__all__ = [
    "ALLPASS", "BANDPASS", "HIGHPASS", "HIGH_SHELF", "LOWPASS", "LOW_SHELF", "NOTCH", "PEAK",
    "Biquad", "DelayLine", "OnePole", "Oversampler",
    "biquad_block", "biquad_sample", "delay_memory", "delay_read", "delay_write", "downsample", "lerp",
    "one_pole_sample", "set_biquad", "set_one_pole", "smoothstep", "upsample",
]  # fmt: skip
