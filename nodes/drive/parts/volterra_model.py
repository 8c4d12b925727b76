"""A captured effect, and its file: plain arrays in an `.npz`, each checked before it is used."""

import io
import math
import os
import warnings
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine import PatchError

FORMAT = 1
MAX_ORDER = 15
MAX_TAPS, MAX_SECONDS = 32_768, 2
MAX_QUADRATIC_TAPS = 128
MAX_LEAD = 128
MAX_COEFFICIENT = 1e6
RATES = 8_000, 192_000
HEADROOMS = 1e-3, 1
MAX_FILE_BYTES = 8 << 20
MAX_HEADER_BYTES = 4096

FIX = "Make it again with 'patcher capture'."


class VolterraModel(NamedTuple):
    """A clean path, beside a series in u: the input through `input_filter`, held softly at ±1.

    The series is a filter on each branch, and a quadratic form. Branch 1 is u, and branch k is u²·T(k-2, u),
    where T is the Chebyshev polynomial. They span the powers of u, but stay well apart in a fit, and only the
    first is left when the input is small.
    """

    rate: float
    lead: int
    """Taps of `clean`, `kernels` and `quadratic` that lie before time zero."""
    clean: NDArray[Any]
    """The impulse response of the path that is never held."""
    input_filter: NDArray[Any]
    headroom: float
    """How far beyond ±1 u can go."""
    kernels: NDArray[Any]
    """`(order, taps)`: each branch's impulse response. A linear model has none."""
    quadratic: NDArray[Any]
    """`[i, j]` multiplies u[n - i]·u[n - j]. It is empty if the effect has no cross terms."""

    def to_bytes(self) -> bytes:
        """The contents of a model file."""
        file = io.BytesIO()
        np.savez(
            file,
            format=FORMAT,
            rate=float(self.rate),
            lead=int(self.lead),
            clean=self.clean.astype(np.float32),
            headroom=float(self.headroom),
            input_filter=self.input_filter.astype(np.float32),
            kernels=self.kernels.astype(np.float32),
            quadratic=self.quadratic.astype(np.float32),
        )
        return file.getvalue()


def linear_model(rate: float, response: NDArray[Any], lead: int = 0) -> VolterraModel:
    """A model with nothing but a clean path."""
    return VolterraModel(rate, lead, response, np.ones(1), 1, np.zeros((0, 0)), np.zeros((0, 0)))


class _InvalidError(Exception):
    """Says what is wrong with a model file."""


def read_model(path: str | os.PathLike[str]) -> VolterraModel:
    """Loads a model file. Whatever is wrong with it, only PatchError is raised."""
    name = Path(path).name
    if not os.path.isfile(path):
        raise PatchError(f"there is no model file '{path}'. Check its name and folder.")
    try:
        if os.path.getsize(path) > MAX_FILE_BYTES:
            raise _InvalidError(f"it is larger than {MAX_FILE_BYTES >> 20} MB")
        contents = Path(path).read_bytes()
        with zipfile.ZipFile(io.BytesIO(contents)) as archive:
            return _model_in(archive, name)
    except PatchError:
        raise
    except _InvalidError as error:
        raise PatchError(f"'{name}' is not a usable model: {error}. {FIX}") from None
    except PermissionError as error:
        raise PatchError(f"'{path}' may not be read. Check its permissions.") from error
    except Exception as error:  # zipfile, zlib and numpy's header parser each have several of their own
        raise PatchError(f"'{name}' is damaged, or is not a model file. {FIX}") from error


def _model_in(archive: zipfile.ZipFile, name: str) -> VolterraModel:
    version = _number(archive, "format", 1, math.inf)
    if version > FORMAT:
        raise PatchError(
            f"'{name}' is a model of format {version:g}, and this Patcher reads format {FORMAT}. "
            "Update Patcher."
        )
    kernels = _array(archive, "kernels", (MAX_ORDER, MAX_TAPS))
    quadratic = _array(archive, "quadratic", (MAX_QUADRATIC_TAPS, MAX_QUADRATIC_TAPS))
    clean, input_filter = (_array(archive, key, (MAX_TAPS,)) for key in ("clean", "input_filter"))
    if not (clean.size and input_filter.size):
        raise _InvalidError("'clean' or 'input_filter' is empty")
    if quadratic.shape[0] != quadratic.shape[1]:
        raise _InvalidError("'quadratic' is not square")
    if len(kernels) and not kernels.size:
        raise _InvalidError("'kernels' has empty rows")
    lead = _number(archive, "lead", 0, MAX_LEAD)
    if not lead.is_integer():
        raise _InvalidError("'lead' is not a whole number")
    rate, headroom = _number(archive, "rate", *RATES), _number(archive, "headroom", *HEADROOMS)
    if max(kernels.shape[1], len(clean), len(input_filter)) > MAX_SECONDS * rate:
        raise _InvalidError(f"its filters are longer than {MAX_SECONDS} s")
    return VolterraModel(rate, int(lead), clean, input_filter, headroom, kernels, quadratic)


def _number(archive: zipfile.ZipFile, key: str, low: float, high: float) -> float:
    value = float(_array(archive, key, ()))
    if not low <= value <= high:
        raise _InvalidError(f"'{key}' is {value:g}, outside {low:g} to {high:g}")
    return value


def _array(archive: zipfile.ZipFile, key: str, largest: tuple[int, ...]) -> NDArray[np.float64]:
    """One array. Its header is judged first, since `np.load` would allocate whatever that asks for."""
    if f"{key}.npy" not in archive.namelist():
        raise _InvalidError(f"it has no '{key}'")
    member = archive.getinfo(f"{key}.npy")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise _InvalidError("it is not compressed as numpy compresses")
    with archive.open(member) as file, warnings.catch_warnings(action="ignore"):
        start = io.BytesIO(file.read(MAX_HEADER_BYTES))
        is_first_version = np.lib.format.read_magic(start) == (1, 0)
        header = (
            np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
        )
        shape, is_transposed, dtype = header(start)
        if dtype.kind not in "fiu":
            raise _InvalidError(f"'{key}' does not hold plain numbers")
        if len(shape) != len(largest) or not all(
            0 <= n <= most for n, most in zip(shape, largest, strict=True)
        ):
            raise _InvalidError(f"'{key}' has the shape {shape}, and the limit is {largest}")
        size = math.prod(shape) * dtype.itemsize
        data = start.read()
        # One byte more reaches the member's end, which is when its checksum is tested.
        data += file.read(max(size + 1 - len(data), 0))
        values = np.frombuffer(data, dtype).reshape(shape, order="F" if is_transposed else "C").astype(float)
    if not (np.abs(values) <= MAX_COEFFICIENT).all():
        raise _InvalidError(f"'{key}' holds a value that is not finite, or is above {MAX_COEFFICIENT:g}")
    return values
