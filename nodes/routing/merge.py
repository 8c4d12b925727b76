from engine import AudioIn, AudioOut, Node, Params, Ports, States, kernel


class Merge(Node):
    """Makes a stereo sound from left and right, or from mid and side."""

    synonyms = ("join", "combine", "pack", "stereo", "mid/side", "channels")
    tail_seconds = 0.0

    left = AudioIn(channels=1, help="Goes to the left")
    right = AudioIn(channels=1, help="Goes to the right")
    mid = AudioIn(channels=1, help="Goes to both sides")
    side = AudioIn(channels=1, help="Goes to the left, and upside down to the right")
    out = AudioOut(channels=2)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        for i in range(io.frames):
            io.out[0, i] = io.left[i] + (io.mid[i] + io.side[i])
            io.out[1, i] = io.right[i] + (io.mid[i] - io.side[i])
