from engine import AudioOut, Choice, Params, Ports, States, kernel
from engine.api.ports import HostAudioIn
from engine.graph.bypass import Passthrough, pass_on


class Input(Passthrough):
    """The sound that the patch is given: a guitar, a file, or the patch around it."""

    synonyms = ("guitar", "microphone", "source", "adc", "inlet")

    host = HostAudioIn()
    out = AudioOut(help="The incoming sound")
    signal = Choice("audio", "control", "gate", help="What its port takes, when the patch is a subpatch")

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        pass_on(io.host, io.out)
