"""Small neural amp models with random weights, and what they make of a signal, in plain float64.

Each function draws its weights in the order of the file as it needs them. Signals are `[channel, frame]`.
"""

import json

import numpy as np

FILMS = [
    *("conv_pre_film", "conv_post_film", "input_mixin_pre_film", "input_mixin_post_film"),
    *("activation_pre_film", "activation_post_film", "layer1x1_post_film", "head1x1_post_film"),
]


def sigmoid(x):
    return 1 / (1 + np.exp(-x))


def activate(config, x):
    config = {"type": config} if isinstance(config, str) else config
    slopes = np.reshape(config.get("negative_slopes", config.get("negative_slope", 0.01)), (-1, 1))
    low, high, size = config.get("min_val", -1), config.get("max_val", 1), np.abs(x)
    below, above = (x - low) * config.get("min_slope", 0.01), (x - high) * config.get("max_slope", 0.01)
    return {
        "Tanh": np.tanh(x),
        "Hardtanh": np.clip(x, -1, 1),
        "Fasttanh": x
        * (2.45550750702956 + 2.45550750702956 * size + (0.893229853513558 + 0.821226666969744 * size) * x**2)
        / (2.44506634652299 + (2.44506634652299 + x**2) * np.abs(x + 0.814642734961073 * x * size)),
        "ReLU": np.maximum(x, 0),
        "LeakyReLU": np.where(x > 0, x, slopes * x),
        "PReLU": np.where(x > 0, x, slopes * x),
        "Sigmoid": sigmoid(x),
        "SiLU": x * sigmoid(x),
        "Hardswish": x * np.clip(x + 3, 0, 6) / 6,
        "LeakyHardtanh": np.where(x < low, low + below, np.where(x > high, high + above, x)),
        "Softsign": x / (1 + size),
    }[config["type"]]


class Weights:
    def __init__(self, seed):
        self.random, self.drawn = np.random.default_rng(seed), []

    def draw(self, *shape, scale=0.5):
        values = self.random.normal(0, scale, shape).astype(np.float32).astype(float)
        self.drawn += values.ravel().tolist()
        return values

    def convolution(self, inputs, outputs, taps=1, dilation=1, groups=1, bias=True):
        """A function of a signal. A slimmed one has fewer channels, and gets the first weights."""
        kernels = self.draw(
            groups, outputs // groups, inputs // groups, taps, scale=(inputs * taps / groups) ** -0.5
        )
        biases = self.draw(outputs, 1, scale=0.2) if bias else 0

        def convolve(x):
            padded = np.pad(x, ((0, inputs - len(x)), ((taps - 1) * dilation, 0)))
            past = np.stack([padded[:, tap * dilation :][:, : x.shape[1]] for tap in range(taps)], axis=1)
            grouped = past.reshape(groups, inputs // groups, taps, -1)
            return np.einsum("goik,gikt->got", kernels, grouped).reshape(outputs, -1) + biases

        return convolve


def layer_array(**changes):
    """The settings of a layer array in the first format. A change to None leaves a setting out."""
    config = {
        **{"input_size": 1, "condition_size": 1, "channels": 4, "kernel_size": 3, "dilations": [1, 5, 70]},
        **{"activation": "Tanh", "gated": False, "head_size": 1, "head_bias": True},
    }
    return {key: value for key, value in (config | changes).items() if value is not None}


def _layer(weights, config, index, x, condition, kept):
    def setting(key, default=None):
        value = config.get(key, default)
        return value[index] if isinstance(value, list) else value

    channels = config["channels"]
    bottleneck = config.get("bottleneck", channels)
    gating = setting("gating_mode", "gated" if config.get("gated") else "none")
    width = bottleneck * (1 if gating == "none" else 2)
    taps = setting("kernel_sizes") or config["kernel_size"]
    conv = weights.convolution(channels, width, taps, setting("dilations"), config.get("groups_input", 1))
    mixin = weights.convolution(len(condition), width, groups=config.get("groups_input_mixin", 1), bias=False)
    residual, skip = config.get("layer1x1", {"active": True, "groups": 1}), config.get("head1x1")
    to_next = residual["active"] and weights.convolution(bottleneck, channels, groups=residual["groups"])
    to_head = skip and weights.convolution(bottleneck, skip["out_channels"], groups=skip["groups"])
    sizes = channels, width, len(condition), width, width, bottleneck, channels, skip and skip["out_channels"]
    controls = {
        name: weights.convolution(len(condition), size * (1 + film["shift"]), groups=film["groups"])(
            condition
        )
        for name, size in zip(FILMS, sizes, strict=True)
        if (film := config.get(name))
    }

    def film(name, y):
        if name not in controls:
            return y
        return y * controls[name][: len(y)] + (controls[name][len(y) :] if config[name]["shift"] else 0)

    z = film("conv_post_film", conv(film("conv_pre_film", x)))
    z = film(
        "activation_pre_film",
        z + film("input_mixin_post_film", mixin(film("input_mixin_pre_film", condition))),
    )
    shaped = activate(setting("activation"), z[:bottleneck])
    if gating != "none":
        gate = activate(setting("secondary_activation", "Sigmoid"), z[bottleneck:])
        shaped = shaped * gate + (gating == "blended") * (1 - gate) * z[:bottleneck]
    z = film("activation_post_film", shaped)[: max(1, bottleneck * kept // channels)]
    if to_next:
        x = x + (film("layer1x1_post_film", to_next(z)) if gating == "blended" else to_next(z))[:kept]
    return x, film("head1x1_post_film", to_head(z)) if to_head else z


def wavenet(signal, arrays, head=None, condition=None, kept=None, seed=0):
    """A model and its output. `condition` is another such pair; `kept` has each array's slimmed width."""
    weights, x, total = Weights(seed), signal, None
    for number, config in enumerate(arrays):
        width = kept[number] if kept else config["channels"]
        x = weights.convolution(config["input_size"], config["channels"], bias=False)(x)[:width]
        for index in range(len(config["dilations"])):
            x, skip = _layer(weights, config, index, x, condition[1] if condition else signal, width)
            total = skip if total is None else total[: len(skip)] + skip
        inputs = config.get("head1x1", {}).get("out_channels", config.get("bottleneck", config["channels"]))
        shape = config.get("head") or {"out_channels": config["head_size"], "bias": config["head_bias"]}
        taps, dilation = shape.get("kernel_size", 1), shape.get("head_dilation", 1)
        total = weights.convolution(inputs, shape["out_channels"], taps, dilation, bias=shape["bias"])(total)
    total = 0.25 * total
    for number, taps in enumerate(head["kernel_sizes"] if head else (), 1):
        outputs = head["out_channels" if number == len(head["kernel_sizes"]) else "channels"]
        total = weights.convolution(len(total), outputs, taps)(activate(head["activation"], total))
    config = {"layers": arrays, "head": head, "head_scale": 0.25, "condition_dsp": condition and condition[0]}
    return _document("WaveNet", config, [*weights.drawn, 0.25]), total


def _document(architecture, config, weights):
    return {"version": "0.7.0", "architecture": architecture, "config": config, "weights": weights}


def _run_lstm(x, matrix, bias, hidden, cell):
    outputs = []
    for frame in x.T:
        admit, keep, candidate, emit = np.split(matrix @ np.concatenate([frame, hidden]) + bias, 4)
        cell = sigmoid(keep) * cell + sigmoid(admit) * np.tanh(candidate)
        hidden = sigmoid(emit) * np.tanh(cell)
        outputs.append(hidden)
    return np.array(outputs).T


def lstm(signal, units, layers, outputs=1, seed=0):
    weights, x = Weights(seed), signal
    for _ in range(layers):
        matrix = weights.draw(4 * units, len(x) + units, scale=units**-0.5)
        x = _run_lstm(x, matrix, weights.draw(4 * units), weights.draw(units), weights.draw(units))
    output = weights.convolution(units, outputs)(x)
    config = {"input_size": 1, "hidden_size": units, "num_layers": layers, "out_channels": outputs}
    return _document("LSTM", config, weights.drawn), output


def guitarml(signals, units, skip):
    """The second signal, if there is one, is the knob."""
    draw, gates = Weights(0).draw, 4 * units
    tensors = {
        "rec.weight_ih_l0": draw(gates, len(signals)),
        "rec.weight_hh_l0": draw(gates, units, scale=units**-0.5),
        "rec.bias_ih_l0": draw(gates),
        "rec.bias_hh_l0": draw(gates),
        "lin.weight": draw(1, units),
        "lin.bias": draw(1),
    }
    inward, recurrent, first_bias, second_bias, head, head_bias = tensors.values()
    hidden = _run_lstm(
        signals, np.hstack([inward, recurrent]), first_bias + second_bias, *np.zeros((2, units))
    )
    config = {"model": "SimpleRNN", "unit_type": "LSTM", "num_layers": 1, "output_size": 1, "bias_fl": True}
    config |= {"input_size": len(signals), "hidden_size": units, "skip": skip}
    document = {"model_data": config, "state_dict": {key: each.tolist() for key, each in tensors.items()}}
    return document, head @ hidden + head_bias + skip * signals[:1]


def container(*models):
    """The models at even steps of size."""
    entries = [{"max_value": (n + 1) / len(models), "model": model} for n, model in enumerate(models)]
    return _document("SlimmableContainer", {"submodels": entries}, [])


def small_wavenet(seed=0):
    return wavenet(np.zeros((1, 1)), [layer_array()], seed=seed)[0]


def saved(folder, document, name="model.nam"):
    (folder / name).write_text(json.dumps(document))
    return str(folder / name)


def _one_array(**changes):
    return lambda signal: wavenet(signal, [layer_array(**changes)])


def _with_films(names, shift=True, **changes):
    films = {name: {"active": True, "shift": shift, "groups": 1} for name in names}
    skip = {"active": True, "out_channels": 3, "groups": 1}
    return _one_array(**{"gating_mode": "blended", "bottleneck": 2, "head1x1": skip} | films | changes)


def _conditioned(condition):
    films = {name: {"active": True, "shift": True, "groups": 2} for name in FILMS[:6]}
    return lambda x: wavenet(
        x, [layer_array(condition_size=2, groups_input_mixin=2, **films)], None, condition(x)
    )


ACTIVATIONS = [
    *(
        "Tanh",
        "Hardtanh",
        "Fasttanh",
        "ReLU",
        "LeakyReLU",
        "PReLU",
        "Sigmoid",
        "SiLU",
        "Hardswish",
        "Softsign",
    ),
    "LeakyHardtanh",
    {"type": "LeakyReLU", "negative_slope": 0.2},
    {"type": "PReLU", "negative_slopes": [0.1, -0.2, 0.3, 1.5]},
    {"type": "LeakyHardtanh", "min_val": -0.3, "max_val": 0.6, "min_slope": 0.1, "max_slope": 0.2},
]

LAYOUTS = {
    **{f"activation {each}": _one_array(activation=each) for each in ACTIVATIONS},
    **{name: _with_films([name]) for name in FILMS},
    "every film": _with_films(FILMS),
    "every film without a shift": _with_films(FILMS, shift=False),
    "every film without gating": _with_films(FILMS, gating_mode="none"),
    "an activation for each layer": _one_array(activation=["ReLU", "Tanh", "Softsign"]),
    "one channel": _one_array(channels=1),
    "odd channels": _one_array(channels=7),
    "dilations around the block's size": _one_array(
        kernel_size=2, dilations=[15, 16, 17, 63, 64, 65, 128, 129]
    ),
    "powers of two": _one_array(channels=16, dilations=[1, 2, 4, 8, 16, 32, 64, 128]),
    "kernel sizes": _one_array(kernel_size=None, kernel_sizes=[1, 15, 6], dilations=[3, 13, 41]),
    "gated": _one_array(gated=True, channels=3),
    "gating for each layer": _one_array(
        gating_mode=["gated", "none", "blended"], secondary_activation=["Hardswish", None, "Tanh"]
    ),
    "bottleneck": _one_array(channels=6, bottleneck=2),
    "no layer1x1": _one_array(layer1x1={"active": False, "groups": 1}),
    "groups": _one_array(
        channels=6,
        groups_input=3,
        layer1x1={"active": True, "groups": 6},
        head1x1={"active": True, "out_channels": 4, "groups": 2},
    ),
    "a head with taps": _one_array(
        head={"out_channels": 1, "kernel_size": 16, "head_dilation": 5, "bias": False}
    ),
    "two arrays": lambda x: wavenet(
        x, [layer_array(channels=6, head_size=3, head_bias=False), layer_array(input_size=6, channels=3)]
    ),
    "a head after the arrays": lambda x: wavenet(
        x,
        [layer_array(head_size=3)],
        {"channels": 5, "out_channels": 1, "kernel_sizes": [3, 1, 2], "activation": "Tanh"},
    ),
    "conditioned by a WaveNet": _conditioned(lambda x: wavenet(x, [layer_array(head_size=2)], seed=1)),
    "conditioned by an LSTM": _conditioned(lambda x: lstm(x, 3, 1, outputs=2)),
    **{
        f"LSTM {layers}x{units}": lambda x, n=(units, layers): lstm(x, *n)
        for units, layers in ((1, 1), (8, 1), (16, 2), (19, 3))
    },
}
"""For each feature of the format, a function from a signal to a model and its output."""
