"""A polyphonic wavetable synth.

    notes → phase → the two richest mip levels that do not alias, at `position` → envelope → out

Algorithm: Mipmapped wavetable synthesis, read through a cubic B-spline whose droop the tables undo.
The source's listing truncates its index, has a silent top table and clicks; here the index is interpolated,
neighbouring tables are blended, and a stolen note fades.

Source: Charly Finn Schubertrügmer, Programming Audio Plugins, 2023.
"""

import functools
import os

import numpy as np

from engine import (
    LANES,
    SIGNAL,
    AudioOut,
    Choice,
    File,
    NotesIn,
    Param,
    Params,
    Picture,
    Ports,
    Setting,
    States,
    Table,
    kernel,
)
from engine.api.simd import load, scratch, store
from engine.api.sizes import ROW
from nodes.instruments.parts import voices as poly
from nodes.instruments.parts import wave_banks, wavetables
from nodes.instruments.parts.wavetables import Tables


@functools.cache
def _build_wave(wave: str) -> Tables:
    return wavetables.build_tables(wave_banks.built_in(wave))


@functools.lru_cache(maxsize=4)
def _load_file(path: str, cycle: int, _version: object) -> tuple[Tables, str]:
    spectra, notice = wave_banks.from_file(path, cycle)
    return wavetables.build_tables(spectra), notice


class WavetableSynth(poly.Voices):
    """A polyphonic synth that plays stored waves, and morphs through them with `position`.

    Along `position`, a saw, a square, a triangle or a file of one cycle mellows into a sine. The pulse
    narrows, sync climbs, the vowels run from u to i, and a file of many cycles plays them in order. `sweep`
    lets each note's envelope move its own position. No note aliases.
    """

    synonyms = ("synth", "wavetable", "polysynth", "keys", "pad", "single cycle", "morph")
    picture = Picture.WAVEFORM

    notes = NotesIn(help="From a midi_in or a sequencer")
    out = AudioOut(channels=1)
    wave = Choice(*wave_banks.WAVES, default="saw", main=True, help="What plays when there is no file")
    file = File(
        ".wav", ".flac", ".aiff", ".aif", ".wt", help="One cycle of any length, or a bank of them end to end"
    )
    position = Param(0, range=(0, 1), pace=SIGNAL, main=True, help="From the first wave to the last")
    sweep = Param(0, range=(-1, 1), pace=SIGNAL, main=True, help="How far a note's envelope moves position")
    attack, decay, sustain, release, tune, level, voices = poly.knobs()
    cycle = Setting(
        0,
        range=(0, wave_banks.MAX_CYCLE),
        whole=True,
        help="Samples in each cycle of the file; 0 finds out",
    )
    splines = Table(np.float32, dimensions=2)
    mips = Table(np.int64, dimensions=2)

    def prepare(self) -> None:
        if self.file:
            status = os.stat(self.file) if os.path.exists(self.file) else None
            version = status and (status.st_mtime_ns, status.st_size)
            tables, self.notice = _load_file(self.file, int(self.cycle), version)
        else:
            tables = _build_wave(self.wave)
        self.splines, self.mips = tables

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        poly.update(io, p, s)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        poly.handle_midi(io, p, s)
        io.out[:] = 0
        levels, gains = scratch(ROW), scratch(ROW)
        levels[:] = 0
        for slot in range(s.slots_used):
            if not poly.is_sounding(s, slot):
                continue
            poly.render_gain(io, s, slot, levels, gains)
            mip, weight = wavetables.choose_mip(s.mips, s.increment[slot], io.rate)
            for i in range(0, io.frames, LANES):
                position = load(p.position, i, LANES) + load(p.sweep, i, LANES) * load(levels, i, LANES)
                frames = min(max(position, 0.0), 1.0) * float(s.splines.shape[0] - 1)
                phases = poly.phases(s, slot, i)
                wave = wavetables.read(s.splines, s.mips[mip], phases, frames)
                if weight < 1:
                    duller = wavetables.read(s.splines, s.mips[mip - 1], phases, frames)
                    wave = duller + weight * (wave - duller)
                store(io.out, i, load(io.out, i, LANES) + wave * load(gains, i, LANES))
            poly.advance(io, s, slot)
        poly.apply_level(io, p)
