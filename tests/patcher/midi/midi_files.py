"""Standard MIDI Files, written byte by byte. At the default tempo a tick is a millisecond."""

import struct

TICKS_PER_BEAT = 500


def tempo(microseconds):
    return 0xFF, 0x51, 3, *microseconds.to_bytes(3)


def chunk(kind, body):
    return kind + struct.pack(">I", len(body)) + body


def track(*events):
    """From (tick, bytes) pairs."""
    body, now = b"", 0
    for tick, data in events:
        delta, now = tick - now, tick
        body += bytes(
            [0x80 | delta >> 21, 0x80 | delta >> 14 & 127, 0x80 | delta >> 7 & 127, delta & 127, *data]
        )
    return chunk(b"MTrk", body + b"\0\xff\x2f\0")


def content(*tracks, layout=None, division=TICKS_PER_BEAT):
    layout = int(len(tracks) > 1) if layout is None else layout
    return chunk(b"MThd", struct.pack(">HHh", layout, len(tracks), division)) + b"".join(tracks)


def saved(folder, data, name="tüne.mid"):
    (folder / name).write_bytes(data)
    return folder / name
