"""Plays an audio file from memory.

Algorithm: The file is resampled once, by soxr. A restart crossfades from the old position over 5 ms.

Source: Standard practice.
"""

import numpy as np

from engine import (
    LANES,
    SIGNAL,
    AudioOut,
    File,
    GateIn,
    Node,
    Param,
    Params,
    Ports,
    State,
    States,
    Table,
    Toggle,
    kernel,
)
from engine.api.simd import load, store
from engine.audiofile import read_recording, resample
from nodes.dsp import fast
from nodes.dsp.mixing.blend import smoothstep

MAX_SECONDS = 30 * 60
RESTART_SECONDS = 0.005


class FilePlayer(Node):
    """Plays an audio file, once or round and round.

    The file may have any sample rate. Of more than two channels, the first two are played.
    """

    synonyms = ("sample", "sampler", "wav", "backing track", "looper", "playback")

    restart = GateIn(help="Goes back to the beginning")
    out = AudioOut()
    file = File(".wav", ".flac", ".aiff", ".aif", ".ogg", ".mp3", ".m4a", help="The recording to play")
    loop = Toggle(True, main=True, help="Start again at the end")
    level = Param(0, range=(-96, 24), unit="dB", pace=SIGNAL, main=True, help="Playback volume")

    recording = Table(np.float32, dimensions=2)
    position = State(int)
    was_restarting = State(bool)
    # A restart crossfades from where it was.
    former_position = State(int)
    fade = State(float)

    def prepare(self) -> None:
        audio = np.zeros((1, 1), np.float32)
        if self.file:
            audio, rate, notices = read_recording(self.file, MAX_SECONDS)
            if audio.shape[1] > 2:
                notices.append(f"The file has {audio.shape[1]} channels; the first two are played.")
            self.notice = " ".join(notices)
            audio = resample(audio[:, :2], rate, self.sample_rate)
        self.recording = np.nan_to_num(audio.T, nan=0, posinf=0, neginf=0)
        self.widens = audio.shape[1] == 2

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        channels, length = s.recording.shape
        for i in range(io.frames):
            if io.restart[i] > 0.5 and not s.was_restarting and s.position > 0:
                s.former_position, s.fade, s.position = s.position, 1.0, 0
            s.was_restarting = io.restart[i] > 0.5
            if s.position >= length and p.loop:
                s.position = 0
            mix = smoothstep(s.fade)
            for channel in range(2):
                row = s.recording[min(channel, channels - 1)]
                x = row[s.position] if s.position < length else 0.0
                former = row[s.former_position] if s.former_position < length else 0.0
                io.out[channel, i] = x + mix * (former - x)
            s.position += 1
            s.former_position += 1
            s.fade = max(s.fade - 1 / (RESTART_SECONDS * io.rate), 0.0)
        for i in range(0, io.frames, LANES):
            level = fast.from_db(load(p.level, i, LANES))
            for channel in range(2):
                store(io.out[channel], i, level * load(io.out[channel], i, LANES))
