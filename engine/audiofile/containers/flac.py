"""FLAC (RFC 9639). Its header gives the length, unless it was written to a pipe; then its last frame does."""

from engine.audiofile.containers.segment import Segment
from engine.audiofile.scanning import Scanner

START = rb"fLaC[\x00\x80]\x00\x00\x22"
STREAMINFO_END, TOTAL_SAMPLES_MASK = 26, (1 << 36) - 1
FIXED_SYNC, VARIABLE_SYNC = b"\xff\xf8", b"\xff\xf9"
MAX_FRAME_BYTES, MAX_FRAME_HEADER = 1 << 18, 16
CRC_POLYNOMIAL = 0x18005
BLOCK_SIZES = 0, 192, 576, 1152, 2304, 4608, 0, 0, *(256 << n for n in range(8))
EXPLICIT_SIZE_BYTES = {6: 1, 7: 2}


def measure(file: Scanner, start: int) -> Segment:
    """The stream that begins at `start`, with whatever lies between it and the next."""
    end, header = file.find(START, start + 1), file.read(start, STREAMINFO_END)
    if len(header) < STREAMINFO_END:
        return Segment(start, end, is_cut_off=True)
    if int.from_bytes(header) & TOTAL_SAMPLES_MASK:
        return Segment(start, end)
    last = max(file.trim_tags(end), start)
    first = max(last - MAX_FRAME_BYTES, start)
    frame = _find_last_frame(file.read(first, last - first))
    if frame is None:
        return Segment(start, end, is_cut_off=True)
    return Segment(start, end, frames=_count_samples(frame, usual_block=int.from_bytes(header[10:12])))


def _find_last_frame(tail: bytes) -> bytes | None:
    """The header of the frame that ends `tail`, if it is whole.

    The CRC of a frame with its checksum is zero, and zero padding keeps it so. Run backwards from zero, the
    CRC therefore returns to zero where the frame starts.
    """
    crc = 0
    for position in reversed(range(len(tail.rstrip(b"\0")))):
        for _ in range(8):
            crc = (crc ^ CRC_POLYNOMIAL if crc & 1 else crc) >> 1
        crc ^= tail[position] << 8
        if crc == 0 and tail.startswith((FIXED_SYNC, VARIABLE_SYNC), position):
            return tail[position : position + MAX_FRAME_HEADER].ljust(MAX_FRAME_HEADER, b"\0")
    return None


def _count_samples(frame: bytes, usual_block: int) -> int:
    """The samples up to the end of a frame. Its number, or its first sample's, is coded as UTF-8 is."""
    ones = 8 - (frame[4] ^ 0xFF).bit_length()
    number, after = frame[4] & 0x7F >> ones, 4 + max(ones, 1)
    for byte in frame[5:after]:
        number = number << 6 | byte & 0x3F
    code = frame[2] >> 4
    block = BLOCK_SIZES[code] or int.from_bytes(frame[after : after + EXPLICIT_SIZE_BYTES.get(code, 0)]) + 1
    return number * (usual_block if frame.startswith(FIXED_SYNC) else 1) + block
