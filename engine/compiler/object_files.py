"""Reads which symbols a 64-bit, little-endian object file leaves for others to define."""

import struct
from collections.abc import Iterator

ELF_MAGIC, MACH_O_MAGIC = b"\x7fELF", b"\xcf\xfa\xed\xfe"
ELF_SYMBOL_TABLE = MACH_O_SYMBOL_TABLE = COFF_EXTERNAL = 2
MACH_O_UNDEFINED_EXTERNAL = 1
LINKER_MADE = {"_GLOBAL_OFFSET_TABLE_"}


def undefined_symbols(code: bytes) -> set[str]:
    """Their C names, from an ELF, Mach-O or COFF object."""
    read = {ELF_MAGIC: _read_elf, MACH_O_MAGIC: _read_mach_o}.get(code[:4], _read_coff)
    return set(read(code)) - LINKER_MADE


def _read_string(code: bytes, start: int) -> str:
    return code[start : code.index(0, start)].decode()


def _read_elf(code: bytes) -> Iterator[str]:
    first, size, count = struct.unpack_from("<Q10xHH", code, 40)
    sections = [struct.unpack_from("<4xI16xQQI", code, first + index * size) for index in range(count)]
    for kind, start, length, string_section in sections:
        if kind == ELF_SYMBOL_TABLE:
            for name, section in struct.iter_unpack("<I2xH16x", code[start : start + length]):
                if name and not section:
                    yield _read_string(code, sections[string_section][1] + name)


def _read_mach_o(code: bytes) -> Iterator[str]:
    place, (load_commands,) = 32, struct.unpack_from("<I", code, 16)
    for _ in range(load_commands):
        kind, size = struct.unpack_from("<II", code, place)
        if kind == MACH_O_SYMBOL_TABLE:
            start, count, strings = struct.unpack_from("<III", code, place + 8)
            for name, flags in struct.iter_unpack("<IB11x", code[start : start + 16 * count]):
                if flags == MACH_O_UNDEFINED_EXTERNAL:
                    yield _read_string(code, strings + name).removeprefix("_")
        place += size


def _read_coff(code: bytes) -> Iterator[str]:
    place, count = struct.unpack_from("<II", code, 8)
    strings = place + 18 * count
    while place < strings:
        name, section, storage, auxiliaries = struct.unpack_from("<8s4xh2xBB", code, place)
        if section == 0 and storage == COFF_EXTERNAL:
            is_long = name.startswith(bytes(4))
            offset = int.from_bytes(name[4:], "little")
            yield _read_string(code, strings + offset) if is_long else name.rstrip(b"\0").decode()
        place += 18 * (1 + auxiliaries)
