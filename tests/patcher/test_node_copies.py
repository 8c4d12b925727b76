import ast

import numpy as np
import pytest

import patcher
from engine.compiler.fingerprint import fingerprint
from engine.compiler.safety import require_real_time
from nodes import registry
from patcher.cli.app import main
from patcher.user_nodes import discovery
from patcher.user_nodes.copying import STRUCTURAL_TYPES
from patcher.user_nodes.example import write_example
from tests.patcher.test_user_nodes import home  # noqa: F401  (a fixture)
from tests.support import noise, through

COPYABLE = [name for name in registry.names() if registry.built_in(name) and name not in STRUCTURAL_TYPES]


@pytest.mark.parametrize("name", COPYABLE)
def test_a_copy_is_the_same_node_and_says_what_it_depends_on(name):
    path, original = write_example(f"my_{name}", original=name), registry.built_in(name)
    (copy,) = discovery.read_types(path)
    assert (copy.type_name, copy.family, copy.checks_bounds) == (f"my_{name}", "user", True)
    assert [*copy.options, *copy.inlets, *copy.outlets] == [
        *original.options,
        *original.inlets,
        *original.outlets,
    ]
    require_real_time(copy, set())
    copy.checks_bounds = False
    assert fingerprint(copy) == fingerprint(original)

    source = path.read_text("utf-8")
    public = source.partition("# Private to Patcher")[0]
    imports = (each.module for each in ast.parse(public).body if isinstance(each, ast.ImportFrom))
    assert not [module for module in imports if module.startswith(("engine", "nodes"))]
    assert ("only public names" in source) == (public == source)


@pytest.mark.parametrize(("name", "settings"), [("tremolo", {"depth": 0.9}), ("gain", {"gain": -7})])
def test_a_copy_from_the_command_line_compiles_and_sounds_like_its_original(name, settings):
    with pytest.raises(SystemExit, match="0"):
        main(["new-node", "mine", "--from", name.title()])
    discovery.discover()
    dry = noise(0.2)
    wet = through("mine", dry, **settings)
    assert np.allclose(wet, through(name, dry, **settings), atol=1e-6) and not np.allclose(
        wet, dry, atol=0.01
    )


@pytest.mark.parametrize("name", ["status", "param", "loop_2", "none"])
def test_a_copy_may_have_a_name_that_its_file_uses(name):
    (copy,) = discovery.read_types(write_example(name, original="looper"))
    assert copy.type_name == name


@pytest.mark.parametrize(("original", "words"), [("corus", "Did you mean 'chorus'"), ("subpatch", "no DSP")])
def test_what_cannot_be_copied_is_refused_and_leaves_no_file(original, words):
    with pytest.raises(patcher.PatchError, match=words):
        write_example("mine", original=original)
    assert not discovery.folder_versions()


def test_a_private_import_that_has_gone_is_explained():
    path = write_example("mine", original="chorus")
    path.write_text(path.read_text("utf-8").replace("nodes.dsp.delays ", "nodes.dsp.moved "), "utf-8")
    with pytest.raises(patcher.PatchError, match=r"line \d+: .*nodes.dsp.moved.*private to Patcher"):
        discovery.read_types(path)
