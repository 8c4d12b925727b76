import pytest

import patcher
from nodes import registry
from tests.patcher.export.support import Late, pedal
from tests.support import effect


@pytest.fixture(scope="session")
def pedal_paths(tmp_path_factory):
    """The test pedal, by format."""
    exported = patcher.export_plugin(pedal(), tmp_path_factory.mktemp("pedal"))
    return {path.suffix[1:]: path for path in exported.paths}


@pytest.fixture
def late_patch(monkeypatch):
    monkeypatch.setattr(registry, "_added", {})
    patcher.register(Late)
    return effect("late")
