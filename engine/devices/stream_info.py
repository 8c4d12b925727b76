"""What an open stream really has, which may differ from what was asked for."""

from typing import NamedTuple


class StreamInfo(NamedTuple):
    """Latencies are in seconds, as the driver reports them."""

    output: str
    input: str | None
    host_api: str
    exclusive: bool
    rate: float
    block: int
    """Frames in each call of the engine."""
    host_buffer: int | None
    """Frames that the device moves at a time, where the host API tells."""
    input_latency: float
    output_latency: float

    @property
    def latency(self) -> float:
        """The round trip, or without an input the output's alone."""
        return self.input_latency + self.output_latency

    def describe_device(self) -> str:
        """Such as "Speakers (WASAPI, exclusive) at 48000 Hz"."""
        source = f", from {self.input}" if self.input not in (None, self.output) else ""
        return f"{self.output} ({self.host_api}{', exclusive' * self.exclusive}) at {self.rate:g} Hz{source}"

    def describe_timing(self) -> str:
        """A sentence with the block size and the latency."""
        size = f"Blocks of {self.block} frames"
        if self.host_buffer not in (None, self.block):
            size += f", in a device buffer of {self.host_buffer}"
        latency = f"{1000 * self.output_latency:.1f} ms out"
        if self.input:
            latency = f"{1000 * self.input_latency:.1f} ms in + {latency} = {1000 * self.latency:.1f} ms"
        return f"{size}; latency {latency}."
