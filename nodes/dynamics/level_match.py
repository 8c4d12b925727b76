"""Automatic loudness matching.

    in ──────→ K-weighting → power → 50 ms average → long average ─┐
    reference → K-weighting → power → 50 ms average → long average ─┴─ √(reference / in) → glide → × in

The long averages stand still while the reference is quiet. Otherwise the tail of a reverb, which the
reference lacks, would be turned down as it rang out.

Algorithm: The ratio of two gated, K-weighted running means of power sets a slowly gliding gain.

Source: ITU-R BS.1770 for the weighting. The gating and the glide are Patcher's own.
"""

import math

from engine import (
    LANES,
    LOG,
    TICK,
    AudioIn,
    AudioOut,
    Node,
    Param,
    Params,
    Ports,
    Span,
    State,
    States,
    kernel,
)
from engine.api.simd import lane_numbers, load, scratch64, select, splat, to_f32, total
from nodes.dsp.control.detectors import apply_gain
from nodes.dsp.filters.cascade import run_side_by_side
from nodes.dsp.filters.pairs import PAIRED_LANES, PAIRS_SIZE, to_pairs
from nodes.dsp.filters.sections import SECTION_SIZE, tune
from nodes.dsp.filters.two_pole import BUTTERWORTH_Q, HIGH_SHELF, HIGHPASS
from nodes.dsp.units import from_db, pole

# The K-weighting of ITU-R BS.1770, as cookbook filters: a shelf and the RLB high-pass.
SHELF_HZ, SHELF_DB = 1500, 4
RLB_HZ, RLB_Q = 38, 0.5

SOUND, REFERENCE = range(2)
HOP = 128
"""Frames between decisions, counted from the start of the stream. The gain is a straight line between."""
RECENT_MS = 50
ABSOLUTE_GATE = 1e-7
"""-70 LUFS, where BS.1770 stops counting."""
RELATIVE_GATE = 0.01
"""20 dB under its average, the reference is between notes and what remains of the sound is a tail."""
FORGETTING_MS = 4300
"""Between notes the averages sink by 1 dB a second, so that playing which stays soft comes to count."""
GLIDE_FRACTION, MIN_GLIDE_MS = 0.12, 50
"""The gain glides in this fraction of the time averaged: there in 250 ms, then too slowly to follow notes."""
AGREEMENT_SECONDS, AGREEMENT = 2, 1e-6
"""Inputs whose power stays this close for longer than a note are the same sound."""


@kernel
def _sum_squares(pairs: Span, first: int, end: int) -> float:
    sums = splat(0, load(pairs, 0, PAIRED_LANES))
    for i in range(first & -LANES, end, LANES):
        x = load(pairs, 2 * i, PAIRED_LANES)
        if i < first or i + LANES > end:
            frame = i + (lane_numbers(PAIRED_LANES) >> 1)
            x = select((frame >= first) & (frame < end), x, 0.0)
        sums += x * x
    return total(sums)


@kernel
def _update_averages(io: Ports, s: States) -> float:
    """Adds the recent powers to the averages, and gives the gain that would make those equal."""
    agrees = abs(s.recent[SOUND] - s.recent[REFERENCE]) <= AGREEMENT * s.recent[REFERENCE]
    s.agreed_frames = s.agreed_frames + HOP if agrees else 0
    is_same_sound = s.agreed_frames > AGREEMENT_SECONDS * io.rate
    # What was heard before the first note, or before a long rest, was hiss or is out of date.
    if is_same_sound or s.average[REFERENCE] < RELATIVE_GATE * s.recent[REFERENCE]:
        s.hops_averaged = 0
    # A plain mean of all that has been heard, until there is enough of it to start forgetting.
    s.hops_averaged = min(s.hops_averaged + 1, s.max_hops)
    for side in range(2):
        s.average[side] += (s.recent[side] - s.average[side]) / s.hops_averaged
    return 1.0 if is_same_sound else math.sqrt(s.average[REFERENCE] / s.average[SOUND])


@kernel
def _update_gain(io: Ports, s: States) -> None:
    """Takes in the hop that has just ended, and sets the gain's course for the next."""
    s.gain += s.slope * HOP
    for side in range(2):
        s.recent[side] += (1 - s.recent_pole) * (s.energies[side] / HOP - s.recent[side])
        s.energies[side] = 0
    wanted, playing = s.gain, s.recent[REFERENCE] > max(ABSOLUTE_GATE, RELATIVE_GATE * s.average[REFERENCE])
    if playing and s.recent[SOUND] > ABSOLUTE_GATE / (s.max_gain * s.max_gain):
        wanted = _update_averages(io, s)
    else:
        for side in range(2):
            s.average[side] *= s.forgetting_pole
    allowed = min(max(wanted, 1 / s.max_gain), s.max_gain)
    glide = GLIDE_FRACTION * s.hops_averaged * HOP + MIN_GLIDE_MS / 1000 * io.rate
    s.slope = (allowed - s.gain) / max(glide, HOP)


class LevelMatch(Node):
    """Keeps a processed sound as loud as the original, so that louder is never mistaken for better.

    Patch the processed sound into `in` and the original into `reference`. Loudness is K-weighted, as in a
    LUFS meter. The gain settles in the first quarter of a second and then moves slowly. It holds still while
    the reference is quiet, so echoes and reverb ring out. It is exactly 1 while the two inputs agree, and is
    back there a few seconds after they agree again.
    """

    synonyms = ("auto gain", "loudness", "lufs", "gain match", "normalize", "makeup")
    tail_seconds = 0.6

    in_ = AudioIn()
    reference = AudioIn(normal="in", help="The sound whose loudness is to be matched")
    out = AudioOut()
    speed = Param(
        3000,
        range=(100, 30000),
        unit="ms",
        taper=LOG,
        pace=TICK,
        main=True,
        help="The time over which loudness is compared; longer is steadier",
    )
    range_ = Param(12, range=(0, 36), unit="dB", pace=TICK, main=True, help="The most it will boost or cut")
    weighting = State(float, (4, SECTION_SIZE))
    energies = State(float, 2)
    recent = State(float, 2)
    average = State(float, 2)
    recent_pole = State(float)
    forgetting_pole = State(float)
    agreed_frames = State(int)
    hops_averaged = State(float)
    max_hops = State(float)
    max_gain = State(float)
    gain = State(float)
    slope = State(float)

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        s.gain, s.recent_pole = 1, pole(RECENT_MS, io.rate / HOP)
        s.forgetting_pole = pole(FORGETTING_MS, io.rate / HOP)
        for side in range(2):
            tune(s.weighting[2 * side], HIGH_SHELF, SHELF_HZ, SHELF_DB, BUTTERWORTH_Q, io.rate)
            tune(s.weighting[2 * side + 1], HIGHPASS, RLB_HZ, 0, RLB_Q, io.rate)

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        s.max_hops, s.max_gain = max(p.speed / 1000 * io.rate / HOP, 1), from_db(p.range_)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        weighted = scratch64(2, PAIRS_SIZE)
        to_pairs(io.in_, weighted[SOUND], io.frames)
        to_pairs(io.reference, weighted[REFERENCE], io.frames)
        run_side_by_side(s.weighting, weighted[SOUND], weighted[REFERENCE], io.frames)
        first = 0
        while first < io.frames:
            into_hop = (io.clock + first) % HOP
            end = min(first + HOP - into_hop, io.frames)
            if into_hop == 0:
                _update_gain(io, s)
            for side in range(2):
                s.energies[side] += _sum_squares(weighted[side], first, end)
            for i in range(first, end, LANES):
                elapsed = to_f32(lane_numbers(LANES) + (into_hop + i - first))
                apply_gain(io.in_, io.out, i, s.gain + s.slope * elapsed)
            first = end

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        if -io.clock % HOP < io.frames:
            _update_gain(io, s)
