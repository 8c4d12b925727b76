"""Reads a WaveNet from a .nam file. Each layer of each layer array computes

    z = activation(conv(x) + input_mixin(condition))
    x = x + layer1x1(z)
    head = head + head1x1(z)

and an array's head, through one more convolution, starts the head of the next. FiLM may scale and shift any
of these terms by a function of the condition, and gating gives `z` a second half that controls the first.
"""

import itertools
from typing import Any

import numpy as np

from nodes.amps.parts import network_format as net
from nodes.amps.parts.model_fields import Fields, Weights, to_array, to_whole, unsupported
from nodes.amps.parts.network import AUDIO, ZERO, ModelError, Operand
from nodes.amps.parts.network_builder import MAX_RECEPTIVE_FIELD, Activation, Filter, NetworkBuilder

MAX_ARRAYS, MAX_LAYERS, MAX_TAPS = 16, 128, 256
UNBOUNDED = float(np.finfo(np.float32).max)
DEFAULT_SLOPE = 0.01

FIXED_ACTIVATIONS = {
    "Tanh": Activation(net.TANH),
    "Fasttanh": Activation(net.FAST_TANH),
    "Sigmoid": Activation(net.SIGMOID),
    "SiLU": Activation(net.SILU),
    "Hardswish": Activation(net.HARDSWISH),
    "Softsign": Activation(net.SOFTSIGN),
    "ReLU": Activation(net.PIECEWISE, [(0, UNBOUNDED, 0, 1)]),
    "Hardtanh": Activation(net.PIECEWISE, [(-1, 1, 0, 0)]),
}
FILMS = [
    *("conv_pre_film", "conv_post_film", "input_mixin_pre_film", "input_mixin_post_film"),
    *("activation_pre_film", "activation_post_film", "layer1x1_post_film", "head1x1_post_film"),
]
"""In the order of their weights."""
MODEL_FIELDS = ["layers", "head", "head_scale", "in_channels", "condition_dsp"]
ARRAY_FIELDS = [
    *("input_size", "condition_size", "channels", "bottleneck", "dilations", "kernel_size", "kernel_sizes"),
    *("activation", "secondary_activation", "gated", "gating_mode", "groups_input", "groups_input_mixin"),
    *("layer1x1", "head1x1", "head", "head_size", "head_bias", "slimmable", *FILMS),
]


def build_wavenet(builder: NetworkBuilder, model: Fields, condition: Operand, size: float) -> Operand:
    """Adds the model to a network, and returns its output."""
    config, weights = model.fields("config"), Weights(model)
    config.allow_only(MODEL_FIELDS)
    config.require_one("in_channels")
    arrays = [
        _LayerArray(builder, weights, each, condition, size) for each in config.items("layers", MAX_ARRAYS)
    ]
    arrays[0].config.require_one("input_size")
    for before, after in itertools.pairwise(arrays):
        if after.config.whole("input_size") != before.channels:
            raise ModelError("a layer array's 'input_size' is not the 'channels' of the one before")
    x, head = AUDIO, ZERO
    for array, following in zip(arrays, [*arrays[1:], None], strict=True):
        x, head = array.build(x, head, following.kept_channels if following and following.is_slim else None)
    stages = _read_post_head(config.fields("head"), weights, head.channels) if "head" in config else []
    head = builder.scale(head, weights.take(1)[0])
    weights.require_spent()
    for activation, convolution in stages:
        head = builder.convolve((convolution, builder.activate(activation, head)))
    return head


def _read_post_head(config: Fields, weights: Weights, inputs: int) -> list[tuple[Activation, Filter]]:
    config.allow_only(["in_channels", "channels", "out_channels", "kernel_sizes", "activation"])
    taps = [to_whole(each, "kernel_sizes", MAX_TAPS) for each in config.items("kernel_sizes", MAX_ARRAYS)]
    widths = [inputs, *[config.whole("channels")] * (len(taps) - 1), config.whole("out_channels")]
    activation = _read_activation(config.get("activation"))
    return [
        (activation, weights.take_filter(*shape)) for shape in zip(widths, widths[1:], taps, strict=False)
    ]


def _read_activation(value: Any) -> Activation:
    config = Fields({"type": value} if isinstance(value, str) else value, "activation")
    name = config.get("type")
    if name in ("LeakyReLU", "PReLU"):
        slopes = [config.number("negative_slope", DEFAULT_SLOPE)]
        if name == "PReLU" and "negative_slope" not in config and "negative_slopes" in config:
            slopes = list(to_array(config.items("negative_slopes", net.MAX_CHANNELS), "negative_slopes"))
        return Activation(net.PIECEWISE, [(0, UNBOUNDED, slope, 1) for slope in slopes])
    if name in ("LeakyHardtanh", "LeakyHardTanh"):
        low, high = config.number("min_val", -1), config.number("max_val", 1)
        if low > high:
            raise ModelError("'min_val' is above 'max_val'")
        below, above = (config.number(key, DEFAULT_SLOPE) for key in ("min_slope", "max_slope"))
        return Activation(net.PIECEWISE, [(low, high, below, above)])
    if not isinstance(name, str) or name not in FIXED_ACTIVATIONS:
        raise unsupported("the activation", name)
    return FIXED_ACTIVATIONS[name]


def _slim(whole: Filter, source: Operand, outputs: int | None) -> tuple[Filter, Operand]:
    """A filter without the channels that slimming has dropped, and its input."""
    return Filter(whole.weights[:outputs, : source.channels], whole.bias[:outputs], whole.dilation), source


class _LayerArray:
    """Layers of one width. A slimmable array plays only its first `kept_channels`."""

    def __init__(
        self, builder: NetworkBuilder, weights: Weights, value: Any, condition: Operand, size: float
    ) -> None:
        self.builder, self.weights, self.condition = builder, weights, condition
        config = self.config = Fields(value, "layers")
        config.allow_only(ARRAY_FIELDS)
        if config.whole("condition_size") != condition.channels:
            raise unsupported("condition_size of", config.get("condition_size"))
        self.channels = config.whole("channels")
        self.bottleneck = config.whole("bottleneck", self.channels)
        self.dilations = [
            to_whole(each, "dilations", MAX_RECEPTIVE_FIELD) for each in config.items("dilations", MAX_LAYERS)
        ]
        self.gating = self._per_layer("gating_mode", "gated" if config.flag("gated", False) else "none")
        self.layer1x1 = self._optional_part("layer1x1", True)
        self.head1x1 = self._optional_part("head1x1", False)
        self.films = {name: film for name in FILMS if (film := self._optional_part(name, False))}
        for name, part in ("layer1x1", self.layer1x1), ("head1x1", self.head1x1):
            if f"{name}_post_film" in self.films and not part:
                raise ModelError(f"it has {name}_post_film but no {name}")
        if not self.layer1x1 and self.bottleneck != self.channels:
            raise ModelError("it has a bottleneck but no layer1x1")
        self.head_channels = self.head1x1.whole("out_channels") if self.head1x1 else self.bottleneck
        self.kept_channels = self._channels_at(size)
        self.kept_bottleneck = max(1, self.bottleneck * self.kept_channels // self.channels)
        self.is_slim = self.kept_channels < self.channels

    def _optional_part(self, key: str, default: bool) -> Fields | None:
        value = self.config.get(key, default)
        part = Fields({"active": value} if isinstance(value, bool) else value, key)
        part.allow_only(["active", "groups", "shift", "out_channels"])
        return part if part.flag("active", True) else None

    def _per_layer(self, key: str, default: Any = None) -> list[Any]:
        value, count = self.config.get(key, default), len(self.dilations)
        if isinstance(value, list) and len(value) != count:
            raise ModelError(f"'{key}' has {len(value):,} items for {count} layers")
        return value if isinstance(value, list) else [value] * count

    def _channels_at(self, size: float) -> int:
        slimmable = self.config.fields("slimmable", {})
        if not slimmable.get("method", ""):
            return self.channels
        if slimmable.get("method") != "slice_channels_uniform":
            raise unsupported("the slimmable method", slimmable.get("method"))
        options, allowed = slimmable.fields("kwargs", {}), list(range(1, self.channels + 1))
        if "allowed_channels" in options:
            listed = options.items("allowed_channels", net.MAX_CHANNELS)
            allowed = [to_whole(each, "allowed_channels", self.channels) for each in listed]
        kept = allowed[min(int(size * len(allowed)), len(allowed) - 1)]
        if kept < self.channels and (self.films or any(mode != "none" for mode in self.gating)):
            raise ModelError("a slimmable WaveNet with gating or FiLM is supported only at size 1")
        return kept

    def build(self, x: Operand, head: Operand, kept_outputs: int | None) -> tuple[Operand, Operand]:
        """The array's output and its head, from those of the array before."""
        config = self.config
        rechannel = self.weights.take_filter(config.whole("input_size"), self.channels, bias=False)
        x = self.builder.convolve(_slim(rechannel, x, self.kept_channels))
        sizes = self._per_layer("kernel_sizes" if "kernel_sizes" in config else "kernel_size")
        activations = self._per_layer("activation"), self._per_layer("secondary_activation", "Sigmoid")
        for layer in zip(sizes, self.dilations, self.gating, *activations, strict=True):
            x, head = self._build_layer(x, head, *layer)
        if "head" in config:
            shape = config.fields("head")
            shape.allow_only(["out_channels", "kernel_size", "head_dilation", "bias"])
            taps, dilation = (
                shape.whole("kernel_size", most=MAX_TAPS),
                shape.whole("head_dilation", 1, MAX_RECEPTIVE_FIELD),
            )
            outputs, bias = shape.whole("out_channels"), shape.flag("bias")
        else:
            outputs, taps, dilation, bias = config.whole("head_size"), 1, 1, config.flag("head_bias")
        projection = self.weights.take_filter(self.head_channels, outputs, taps, dilation, bias=bias)
        return x, self.builder.convolve(_slim(projection, head, kept_outputs))

    def _build_layer(
        self,
        x: Operand,
        head: Operand,
        taps: Any,
        dilation: int,
        gating: Any,
        activation: Any,
        secondary: Any,
    ) -> tuple[Operand, Operand]:
        if gating not in ("none", "gated", "blended"):
            raise unsupported("the gating mode", gating)
        builder, config, take, halves = (
            self.builder,
            self.config,
            self.weights.take_filter,
            1 + (gating != "none"),
        )
        width, kept = halves * self.bottleneck, halves * self.kept_bottleneck
        taps = to_whole(taps, "kernel_size", MAX_TAPS)
        conv = take(self.channels, width, taps, dilation, config.whole("groups_input", 1))
        mixin = take(self.condition.channels, width, groups=config.whole("groups_input_mixin", 1), bias=False)
        to_next, to_head = (
            take(self.bottleneck, outputs, groups=part.whole("groups", 1)) if part else None
            for part, outputs in ((self.layer1x1, self.channels), (self.head1x1, self.head_channels))
        )
        films = self._read_films(width)

        def modulate(name: str, source: Operand) -> Operand:
            if name not in films:
                return source
            control = builder.convolve((films[name], self.condition))
            return builder.multiply(
                source, *control.halves() if control.channels > source.channels else [control]
            )

        def add_filtered(part: tuple[Filter, Operand], film: str, addend: Operand) -> Operand:
            if film in films:
                return builder.scale(modulate(film, builder.convolve(part)), 1, addend)
            return builder.convolve(part, addend=addend)

        conv_part = _slim(conv, modulate("conv_pre_film", x), kept)
        mixin_part = _slim(mixin, modulate("input_mixin_pre_film", self.condition), kept)
        if films.keys() & {"conv_post_film", "input_mixin_post_film"}:
            z = add_filtered(
                mixin_part, "input_mixin_post_film", add_filtered(conv_part, "conv_post_film", ZERO)
            )
        else:
            z = builder.convolve(conv_part, mixin_part)
        z = modulate("activation_pre_film", z)
        if gating == "none" and not to_head and "activation_post_film" not in films:
            z, head = builder.activate_and_add(_read_activation(activation), z, head)
        else:
            z = modulate("activation_post_film", self._activate(z, gating, activation, secondary))
            if to_head:
                head = add_filtered(_slim(to_head, z, None), "head1x1_post_film", head)
            else:
                head = builder.scale(z, 1, head)
        if to_next:
            # NeuralAmpModelerCore has this FiLM in every layer, but applies it only in blended ones.
            film = "layer1x1_post_film" if gating == "blended" else ""
            x = add_filtered(_slim(to_next, z, self.kept_channels), film, x)
        return x, head

    def _read_films(self, width: int) -> dict[str, Filter]:
        """Each gives a scale for every channel that it acts on, and then perhaps a shift."""
        inputs = self.condition.channels
        widths = (
            self.channels,
            width,
            inputs,
            width,
            width,
            self.bottleneck,
            self.channels,
            self.head_channels,
        )
        return {
            name: self.weights.take_filter(
                inputs,
                widths[FILMS.index(name)] * (1 + film.flag("shift", True)),
                groups=film.whole("groups", 1),
            )
            for name, film in self.films.items()
        }

    def _activate(self, z: Operand, gating: str, activation: Any, secondary: Any) -> Operand:
        builder = self.builder
        if gating == "none":
            return builder.activate(_read_activation(activation), z)
        plain, control = z.halves()
        shaped = builder.activate(_read_activation(activation), plain)
        gate = builder.activate(_read_activation(secondary), control)
        if gating == "gated":
            return builder.multiply(shaped, gate)
        return builder.multiply(builder.scale(plain, -1, shaped), gate, plain)
