"""Plays the editor's takes: several files on one playhead, with seeking and a loop region.

    out = Σ gain[track] · lerp(track[position], track[former position], smoothstep(fade))

Algorithm: A jump lands one crossfade before its target, and a loop leaves one crossfade before its end. So a
loop is exactly as long as its region, and the attack at its start is whole. Each file's ends are faded.

Source: Standard practice.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine import AudioOut, Node, Params, Ports, State, States, Table, kernel
from engine.api.params import Option
from engine.audiofile import MAX_SAMPLES, read_recording, resample
from engine.errors import PatchError
from nodes.dsp.mixing.blend import smoothstep
from nodes.dsp.units import pole

MAX_TRACKS = 32
CROSSFADE_SECONDS, EDGE_SECONDS, GAIN_GLIDE_MS = 0.01, 0.002, 8
PEAK_FRAMES = 64


class Overview(NamedTuple):
    """What there is to show of a track."""

    rate: int
    """The file's own."""
    channels: int
    peaks: NDArray[np.float32]
    """The largest magnitude in each PEAK_FRAMES of the stream."""


class TakePlayer(Node):
    """It is silent until its controls are written, with `Stream.write_states`."""

    out = AudioOut()
    files = Option[tuple[Path, ...]]((), "The tracks", False)
    versions = Option[tuple[int, ...]]((), "When each was written, so that a new export is read again", False)

    samples = Table(np.float32)
    """Every channel of every track, end to end."""
    starts = Table(np.int64, dimensions=2)
    lengths = Table(np.int64)

    # The controls. Positions are in frames.
    gains = State(float, (MAX_TRACKS, 2))
    loops = State(bool)
    loop_start = State(int)
    loop_end = State(int)
    seek_to = State(int)
    seeks = State(int)

    seeks_done = State(int)
    length = State(int)
    position = State(int)
    former_position = State(int)
    fade_frames = State(int)
    fade_left = State(int)
    glided_gains = State(float, (MAX_TRACKS, 2))
    gain_step = State(float)

    def prepare(self) -> None:
        self.overviews: list[Overview] = []
        rows, starts, notices, size = [], [], [], 0
        for path in self.files:
            audio, rate, remarks = read_recording(path)
            notices += remarks
            if audio.shape[1] > 2:
                notices.append(f"'{path.name}' has {audio.shape[1]} channels; the first two are played.")
            if size + audio[:, :2].size * self.sample_rate / rate > 2 * MAX_SAMPLES:
                raise PatchError(f"'{path.name}' takes the mix past 2 GB. Use fewer files, or shorter ones.")
            track = _fade_ends(resample(audio[:, :2], rate, self.sample_rate).T, self.sample_rate)
            peaks = np.maximum.reduceat(np.abs(track).max(axis=0), range(0, track.shape[1], PEAK_FRAMES))
            self.overviews.append(Overview(rate, len(track), peaks))
            rows.append(track)
            starts.append((size, size + track.size - track.shape[1]))
            size += track.size
        self.samples = np.concatenate([track.ravel() for track in rows])
        self.starts, self.lengths = np.array(starts), np.array([track.shape[1] for track in rows])
        self.widens = len(rows) > 1 or len(rows[0]) == 2
        self.notice, self.state_key = " ".join(notices), self.files

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        s.fade_frames, s.gain_step = int(CROSSFADE_SECONDS * io.rate), 1 - pole(GAIN_GLIDE_MS, io.rate)
        for track in range(len(s.lengths)):
            s.length = max(s.length, s.lengths[track])
        s.position = s.length

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        for i in range(io.frames):
            if s.fade_left == 0:
                _jump_if_due(s)
            fade = smoothstep(s.fade_left / s.fade_frames)
            for side in range(2):
                total = 0.0
                for track in range(len(s.lengths)):
                    x = _read(s, track, side, s.position)
                    if s.fade_left:
                        x += fade * (_read(s, track, side, s.former_position) - x)
                    gain = s.glided_gains[track, side]
                    s.glided_gains[track, side] = gain + s.gain_step * (s.gains[track, side] - gain)
                    total += gain * x
                io.out[side, i] = total
            s.position = min(s.position + 1, s.length)
            s.former_position += 1
            s.fade_left = max(s.fade_left - 1, 0)


@kernel
def _read(s: States, track: int, side: int, position: int) -> float:
    return float(s.samples[s.starts[track, side] + position]) if 0 <= position < s.lengths[track] else 0.0


@kernel
def _jump_if_due(s: States) -> None:
    """After a seek past the region, it plays on to the end of the take before it goes back."""
    ahead = s.position + s.fade_frames
    if s.seeks_done != s.seeks:
        target, s.seeks_done = s.seek_to, s.seeks
    elif s.loops and (s.loop_end <= ahead <= s.loop_end + s.fade_frames or ahead >= s.length):
        target = s.loop_start
    else:
        return
    if s.position >= s.length:
        # Nothing is sounding, so the gains have nothing to glide from.
        for track in range(len(s.lengths)):
            for side in range(2):
                s.glided_gains[track, side] = s.gains[track, side]
    s.former_position, s.position, s.fade_left = s.position, target - s.fade_frames, s.fade_frames


def _fade_ends(track: NDArray[np.float32], rate: float) -> NDArray[np.float32]:
    """A take that was cut in the middle of a note would click as it starts and ends."""
    faded = np.array(track, np.float32, order="C") if track.size else np.zeros((len(track), 1), np.float32)
    frames = min(round(EDGE_SECONDS * rate), faded.shape[1])
    ramp = np.sin(np.linspace(0, np.pi / 2, frames, endpoint=False)) ** 2
    faded[:, :frames] *= ramp
    faded[:, -frames:] *= ramp[::-1]
    return faded
