"""Every node that processes a signal says how, and where the method comes from."""

import pytest

from nodes import registry
from scripts.node_reference import read_credits

PLUMBING = {
    *("input", "output", "subpatch", "macro_mapper", "split", "merge", "router", "switch"),
    *("constant", "gain", "math", "sample_hold", "scope", "spectrum"),
}
"""They route, show or do plain arithmetic, so there is no algorithm to name."""


@pytest.mark.parametrize("name", [name for name in registry.names() if registry.built_in(name)])
def test_a_node_names_its_algorithm_and_its_source(name):
    credits = read_credits(name)
    assert name in PLUMBING or list(credits) == ["Algorithm", "Source"]
    assert all(text.endswith(".") for text in credits.values())
