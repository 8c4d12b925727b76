from engine import File, Node, Setting


class Subpatch(Node):
    """Any patch used as a node. Its inputs and outputs become ports, and its macros become knobs."""

    synonyms = ("group", "abstraction", "container", "rack", "poly")

    patch = File(".toml", help="A patch file, or the name of a shipped patch")
    voices = Setting(1, range=(1, 64), whole=True, help="Copies of the patch, each playing one note")
