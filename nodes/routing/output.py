from engine import AudioIn, Choice, Params, Ports, States, kernel
from engine.api.ports import HostAudioOut
from engine.graph.bypass import Passthrough, pass_on


class Output(Passthrough):
    """Where the sound leaves: to the speakers, a file, or the patch around it."""

    synonyms = ("speakers", "headphones", "master", "dac", "outlet")

    in_ = AudioIn(help="What is to be heard")
    host = HostAudioOut()
    signal = Choice("audio", "control", "gate", help="What its port gives, when the patch is a subpatch")

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        pass_on(io.in_, io.host)
