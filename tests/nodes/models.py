"""Volterra models whose behaviour is known by construction."""

import numpy as np

from nodes.drive.parts.volterra_model import VolterraModel
from tests.support import RATE


def model(kernels=((1,),), quadratic=(), input_filter=(1,), clean=(0,), headroom=0.01, lead=0):
    square = np.reshape(quadratic, (len(quadratic),) * 2)
    return VolterraModel(
        RATE, lead, np.array(clean), np.array(input_filter), headroom, np.array(kernels), square
    )


def saved(folder, *arguments, **parts):
    """The path of a model file."""
    path = folder / "model.npz"
    path.write_bytes(model(*arguments, **parts).to_bytes())
    return str(path)


def saved_with_every_part(folder):
    """A mild third-order model, with filters long enough to need transforms."""
    random = np.random.default_rng(0)
    tails = 0.01 * random.standard_normal((5, 600)) * np.geomspace(1, 1e-3, 600)
    kernels = (np.eye(1, 600, 3) + tails[:3]) * [[1], [0.1], [-0.1]]
    quadratic = 0.02 * random.standard_normal((6, 6))
    return saved(
        folder, kernels, quadratic, 0.6 * np.eye(1, 600)[0] + tails[3], tails[4], headroom=0.2, lead=3
    )
