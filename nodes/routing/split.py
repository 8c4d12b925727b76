from engine import AudioIn, AudioOut, Node, Params, Ports, States, kernel


class Split(Node):
    """Takes a stereo sound apart, into left and right or into mid and side. A merge puts it back together."""

    synonyms = ("channels", "unpack", "mid/side", "mono", "left", "right")
    tail_seconds = 0.0

    in_ = AudioIn()
    left = AudioOut(channels=1, help="The left channel")
    right = AudioOut(channels=1, help="The right channel")
    mid = AudioOut(channels=1, help="What the channels share: half their sum")
    side = AudioOut(channels=1, help="How they differ: half of left minus right")

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        for i in range(io.frames):
            left, right = io.in_[0, i], io.in_[1, i]
            io.left[i], io.right[i] = left, right
            io.mid[i], io.side[i] = 0.5 * (left + right), 0.5 * (left - right)
