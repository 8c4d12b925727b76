"""Named fields in a row of numbers, for DSP pieces whose whole state is one `State` array."""


class RowLayout:
    """Hands out offsets, so that no field is placed by hand. They are constants, so they cost nothing."""

    def __init__(self) -> None:
        self.size = 0

    def add(self, length: int = 1) -> int:
        """Appends a field of `length` numbers, and returns its offset."""
        self.size += length
        return self.size - length
