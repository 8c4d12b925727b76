from engine import AudioIn, Node, Params, Ports, States, kernel
from engine.ports import HostAudioOut


class Output(Node):
    """Where the sound leaves: to the speakers, a file, or the patch around it."""

    synonyms = ("speakers", "headphones", "master", "dac", "outlet")
    memory = 0.0

    in_ = AudioIn(help="What is to be heard")
    host = HostAudioOut()

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        for channel in range(2):
            io.host[channel][:] = io.in_[channel]
