from engine import AudioOut, Params, Ports, States, kernel
from engine.api.ports import HostAudioIn
from engine.graph.bypass import Passthrough, pass_on


class Input(Passthrough):
    """The sound that the patch is given: a guitar, a file, or the patch around it."""

    synonyms = ("guitar", "microphone", "source", "adc", "inlet")

    host = HostAudioIn()
    out = AudioOut(help="The incoming sound")

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        pass_on(io.host, io.out)
