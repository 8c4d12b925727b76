"""A feed-forward compressor.

    sidechain → |x| → peak detector (release) → one-pole (attack) → dB → gain computer → × in → makeup

Equation 5 of the StringSauce paper, whose compressor this is, takes (x − T)/R as the gain. That is the output
level above the threshold: the gain in dB is (x − T)·(1/R − 1).

Algorithm: A stereo-linked, smooth, decoupled peak detector, and a gain computer with a quadratic soft knee.

Source: Giannoulis, Massberg and Reiss, Digital Dynamic Range Compressor Design, 2012.
"""

from engine import (
    LANES,
    LOG,
    MAX_FRAMES,
    SIGNAL,
    TICK,
    AudioIn,
    AudioOut,
    ControlOut,
    Node,
    Param,
    Params,
    Picture,
    Ports,
    State,
    States,
    kernel,
)
from engine.api.simd import load, scratch, store, to_f32
from nodes.dsp import fast
from nodes.dsp.control.detectors import (
    POLE_POWERS,
    apply_gain,
    average,
    decay,
    decay_behind_peak,
    detect_peaks,
    gain_reduction_db,
    propagate_nan,
    rectify_linked,
    set_time_constant,
)


class Compressor(Node):
    """Evens out the playing by turning the loud parts down.

    Above the knee, a peak of x dB comes out at threshold + (x − threshold) / ratio. The louder channel sets
    one gain for both. Patch another sound into `sidechain` to duck under it.
    """

    synonyms = ("comp", "dynamics", "sustainer", "squash", "glue", "duck", "sidechain")
    picture = Picture.LEVELS
    tail_seconds = 0.0

    in_ = AudioIn()
    sidechain = AudioIn(normal="in", help="What the compressor listens to; the input, if nothing is patched")
    out = AudioOut()
    reduction = ControlOut(
        role="reduction", help="The fraction of the signal taken away: 0 for none, 0.5 for 6 dB"
    )
    threshold = Param(
        -18, range=(-60, 0), unit="dB", pace=SIGNAL, main=True, help="Peaks above this are turned down"
    )
    ratio = Param(
        4, range=(1, 20), taper=LOG, pace=SIGNAL, main=True, help="dB in for each dB out, above the threshold"
    )
    knee = Param(6, range=(0, 24), unit="dB", pace=SIGNAL, help="Width of the bend around the threshold")
    attack = Param(
        10, range=(0.1, 300), unit="ms", taper=LOG, pace=TICK, main=True, help="Longer lets the pick through"
    )
    release = Param(120, range=(5, 3000), unit="ms", taper=LOG, pace=TICK, help="Time to let go")
    makeup = Param(0, range=(-24, 24), unit="dB", pace=SIGNAL, main=True, help="Gain after compression")
    attack_powers = State(float, POLE_POWERS)
    release_powers = State(float, POLE_POWERS)
    peak = State(float)
    envelope = State(float)

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        set_time_constant(s.attack_powers, p.attack, io.rate)
        set_time_constant(s.release_powers, p.release, io.rate)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        levels = scratch(MAX_FRAMES)
        rectify_linked(io.sidechain, levels, io.frames)
        # Smoothing the held peak, not the waveform, lets a steady note read its true level at any attack.
        s.peak = detect_peaks(levels, levels, io.frames, s.release_powers, s.peak)
        s.envelope = average(levels, levels, io.frames, s.attack_powers, s.envelope)
        # Short loops overlap their turns. One long one would wait on its own logarithm and exponential.
        cuts = scratch(MAX_FRAMES)
        for i in range(0, io.frames, LANES):
            store(cuts, i, fast.to_db(load(levels, i, LANES)) - load(p.threshold, i, LANES))
        for i in range(0, io.frames, LANES):
            over, ratio, knee = load(cuts, i, LANES), load(p.ratio, i, LANES), load(p.knee, i, LANES)
            store(cuts, i, gain_reduction_db(over, ratio, knee))
        makeup = fast.from_db(load(p.makeup, 0, LANES))
        for i in range(0, io.frames, LANES):
            if io.moving:
                makeup = fast.from_db(load(p.makeup, i, LANES))
            gain = fast.from_db(-load(cuts, i, LANES))
            store(io.reduction, i, 1 - propagate_nan(gain, to_f32(s.envelope)))
            apply_gain(io.in_, io.out, i, gain * makeup)

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        s.envelope = decay_behind_peak(s.envelope, s.attack_powers, s.peak, s.release_powers, io.frames)
        s.peak = decay(s.peak, s.release_powers, io.frames)
