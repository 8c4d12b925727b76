"""Reads neural amp models: Neural Amp Modeler's .nam files, and GuitarML's .json."""

import functools
import json
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from engine import PatchError
from engine.audiofile import signatures
from nodes.amps.parts.model_fields import Fields, Weights, plain_text, to_array, unsupported
from nodes.amps.parts.network import AUDIO, KNOB, ModelError, Network, Operand
from nodes.amps.parts.network_builder import Filter, NetworkBuilder
from nodes.amps.parts.network_format import GATES
from nodes.amps.parts.wavenet import build_wavenet

MAX_BYTES = 16 << 20
MAX_LSTM_LAYERS, MAX_SUBMODELS, MAX_NESTING = 16, 64, 4
LOWEST_RATE, HIGHEST_RATE = 8000, 192_000
NAM_RATE, GUITARML_RATE = 48000, 44100
"""What a file means when it states no rate."""
NAM_VERSIONS = re.compile(r"0\.[5-7]\.\d+")
WITHOUT_CABINET = ("amp", "pedal_amp", "preamp")
"""The values of `gear_type` that end before the speaker."""


class Model(NamedTuple):
    """A network, and what its file says of it."""

    network: Network
    caption: str
    needs_cabinet: bool = False


def read_model(path: str, size: float = 1) -> Model:
    """The model in a file. `size` chooses among its submodels, from 0 for the lightest to 1."""
    name = Path(path).name
    try:
        status = Path(path).stat()
        if not Path(path).is_file():
            raise ModelError("it is not a file")
        if status.st_size > MAX_BYTES:
            raise ModelError(f"it is larger than the limit of {MAX_BYTES >> 20} MB")
        return _read_version(path, (status.st_mtime_ns, status.st_size), size)
    except ModelError as error:
        raise PatchError(f"'{name}' cannot be played as an amp model: {error}.") from None
    except (FileNotFoundError, ValueError):
        raise PatchError(f"'{path}' was not found. Check the path, or choose the model again.") from None
    except OSError as error:
        raise PatchError(f"'{path}' cannot be read: {error.strerror}.") from error


@functools.lru_cache(maxsize=16)
def _read_version(path: str, _version: tuple[int, int], size: float) -> Model:
    data = Path(path).read_bytes()
    try:
        # Text in an old code page can only be in the metadata, and is no reason to refuse the sound.
        document = json.loads(data.decode(json.detect_encoding(data), "replace"))
    except (ValueError, RecursionError):
        raise ModelError(_describe_wrong_file(data)) from None
    return parse_model(document, size)


def _describe_wrong_file(data: bytes) -> str:
    kind = signatures.identify(data[: signatures.HEAD_BYTES])
    if kind is None or kind in (signatures.AMP_MODEL, signatures.TEXT):
        return "it is cut short, or is not JSON. Download it again"
    return f"it is {kind.description}. {kind.advice or 'An impulse response goes in a convolver'}".rstrip(".")


def parse_model(document: Any, size: float = 1) -> Model:
    """The model in a file's JSON, or a ModelError."""
    if isinstance(document, dict) and "architecture" in document:
        return _parse_nam(Fields(document, "model"), size)
    if isinstance(document, dict) and "model_data" in document:
        return _parse_guitarml(Fields(document, "model"))
    if isinstance(document, dict) and "in_shape" in document:
        raise unsupported("the format", "RTNeural (AIDA-X)")
    raise ModelError("it is neither a Neural Amp Modeler nor a GuitarML file")


def _read_rate(model: Fields, key: str, default: float) -> float:
    rate = model.number(key, default)
    if rate == -1:  # how NeuralAmpModelerCore writes an unknown rate
        return default
    if not LOWEST_RATE <= rate <= HIGHEST_RATE:
        raise ModelError(f"its sample rate is not from {LOWEST_RATE:,} to {HIGHEST_RATE:,} Hz")
    return rate


def _parse_nam(outer: Fields, size: float) -> Model:
    model = _choose_submodel(outer, size)
    rate = _read_rate(model, "sample_rate", _read_rate(outer, "sample_rate", NAM_RATE))
    builder = NetworkBuilder(rate)
    network = builder.finish(_build_nam(builder, model, size, MAX_NESTING))
    facts = _read_metadata(model) | _read_metadata(outer)
    labels = {"name": "Name", "gear_make": "Make", "gear_model": "Model", "modeled_by": "Author"}
    lines = [f"{label}: {facts[key]}" for key, label in labels.items() if key in facts]
    lines.append(f"{model.get('architecture')} at {rate / 1000:g} kHz")
    return Model(network, "\n".join(lines), facts.get("gear_type", "").casefold() in WITHOUT_CABINET)


def _read_metadata(model: Fields) -> dict[str, str]:
    metadata = model.get("metadata", {})
    keys = (
        ("name", "gear_make", "gear_model", "modeled_by", "gear_type") if isinstance(metadata, dict) else ()
    )
    return {key: text for key in keys if (text := plain_text(metadata.get(key)))}


def _choose_submodel(model: Fields, size: float) -> Fields:
    """The model itself, or a container's first submodel whose `max_value` is above `size`, or its last."""
    for _ in range(MAX_NESTING):
        version = model.get("version")
        if not (isinstance(version, str) and NAM_VERSIONS.fullmatch(version)):
            raise ModelError(f"{unsupported('the file version', version)}, only 0.5 to 0.7")
        if model.get("architecture") != "SlimmableContainer":
            return model
        entries = [
            Fields(each, "submodels") for each in model.fields("config").items("submodels", MAX_SUBMODELS)
        ]
        model = next((each for each in entries if size < each.number("max_value")), entries[-1]).fields(
            "model"
        )
    raise ModelError(f"its models are nested more than {MAX_NESTING} deep")


def _build_nam(builder: NetworkBuilder, model: Fields, size: float, depth: int) -> Operand:
    architecture = model.get("architecture")
    if architecture == "LSTM":
        return _build_lstm(builder, model)
    if architecture != "WaveNet":
        raise unsupported("the architecture", architecture)
    if not depth:
        raise ModelError(f"its models are nested more than {MAX_NESTING} deep")
    config, condition = model.fields("config"), AUDIO
    if "condition_dsp" in config:
        condition = _build_nam(builder, _choose_submodel(config.fields("condition_dsp"), 1), 1, depth - 1)
    return build_wavenet(builder, model, condition, size)


def _build_lstm(builder: NetworkBuilder, model: Fields) -> Operand:
    config, weights = model.fields("config"), Weights(model)
    config.allow_only(["input_size", "hidden_size", "num_layers", "in_channels", "out_channels"])
    config.require_one("input_size", "in_channels")
    units, x = config.whole("hidden_size"), AUDIO
    for _ in range(config.whole("num_layers", most=MAX_LSTM_LAYERS)):
        matrix = weights.take(GATES * units, x.channels + units)
        x = builder.lstm([x], matrix, weights.take(GATES * units), weights.take(2, units))
    head = weights.take_filter(units, config.whole("out_channels", 1))
    weights.require_spent()
    return builder.convolve((head, x))


def _parse_guitarml(model: Fields) -> Model:
    config, tensors = model.fields("model_data"), model.fields("state_dict")
    for key, known in ("model", "SimpleRNN"), ("unit_type", "LSTM"):
        if config.get(key, known) != known:
            raise unsupported(f"the {key}", config.get(key))
    config.require_one("output_size")
    if config.whole("input_size") > 2:
        raise ModelError(f"it has {config.whole('input_size') - 1} knobs, and only 1 is supported")

    def read(key: str, *shape: int) -> Any:
        if "bias" in key and key not in tensors and not config.flag("bias_fl", True):
            return np.zeros(shape)
        return to_array(tensors.get(key), key, shape)

    rate = _read_rate(config, "sample_rate", GUITARML_RATE)
    builder, units = NetworkBuilder(rate), config.whole("hidden_size")
    inputs, gates = [AUDIO, KNOB][: config.whole("input_size")], GATES * units
    for layer in range(config.whole("num_layers", 1, MAX_LSTM_LAYERS)):
        width = sum(each.channels for each in inputs)
        matrix = np.hstack(
            [read(f"rec.weight_ih_l{layer}", gates, width), read(f"rec.weight_hh_l{layer}", gates, units)]
        )
        bias = read(f"rec.bias_ih_l{layer}", gates) + read(f"rec.bias_hh_l{layer}", gates)
        inputs = [builder.lstm(inputs, matrix, bias, np.zeros((2, units)))]
    head = Filter(read("lin.weight", 1, units)[:, :, None], read("lin.bias", 1))
    output = builder.convolve((head, inputs[0]))
    network = builder.finish(builder.scale(AUDIO, 1, output) if config.flag("skip", False) else output)
    return Model(network, f"GuitarML LSTM at {rate / 1000:g} kHz{', with a knob' * network.has_knob}")
