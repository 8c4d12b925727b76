"""Kernels that come in a wheel."""

import subprocess
import sys

import pytest

from engine import kernel
from engine.compiler import cache, store
from engine.compiler.carried import choose_common_target, list_common_targets
from engine.compiler.fingerprint import fingerprint
from engine.compiler.target import Target, host_target
from scripts.build_wheel import list_subjects, write_kernel
from tests.jack import ROOT

LINUX = "x86_64-unknown-linux-gnu"
NEHALEM = "+cx16,+popcnt,+sahf,+sse3,+sse4.1,+sse4.2,+ssse3"
HASWELL = f"{NEHALEM},+avx,+avx2,+bmi,+bmi2,+f16c,+fma,+lzcnt,+movbe,+xsave"
AVX_512 = "+avx512bw,+avx512cd,+avx512dq,+avx512f,+avx512vl"


@pytest.mark.parametrize(
    ("triple", "features", "cpu"),
    [
        (LINUX, "", None),
        (LINUX, "+cx16,+sahf,+sse3,+ssse3,-sse4.1,-sse4.2,-popcnt", None),
        (LINUX, f"{NEHALEM},+avx,+xsave,-avx2", "x86-64-v2"),
        (LINUX, f"{HASWELL},+avx512f,+avx512cd,-avx512vl", "x86-64-v3"),
        (LINUX, f"{HASWELL},{AVX_512}", "x86-64-v4"),
        (LINUX, f"{HASWELL.replace('+fma', '-fma')},{AVX_512}", "x86-64-v2"),
        ("aarch64-unknown-linux-gnu", "+neon", "generic"),
        ("arm64-apple-darwin24.1.0", "", "apple-m1"),
    ],
)
def test_a_processor_gets_the_best_code_of_which_it_has_every_instruction(triple, features, cpu):
    chosen = choose_common_target(Target(triple, "some-cpu", features))
    assert (chosen and chosen.cpu) == cpu


def test_code_for_macos_suits_its_other_versions():
    older, newer = (Target(f"arm64-apple-darwin{version}") for version in ("22.6.0", "25.0.0"))
    assert list_common_targets(older) == list_common_targets(newer)


def make_kernel(factor):
    return kernel(lambda x: factor * x)


@pytest.fixture
def carried(tmp_path, monkeypatch):
    """A wheel that holds one kernel, and an empty cache."""
    if not (target := choose_common_target(host_target())):
        pytest.skip("no common target suits this processor")
    monkeypatch.setenv("PATCHER_CACHE", str(tmp_path / "builder"))
    folder = tmp_path / "carried"
    folder.mkdir()
    write_kernel(folder, [target], make_kernel(7))
    monkeypatch.setattr(store, "CARRIED_FOLDER", folder)
    monkeypatch.setenv("PATCHER_CACHE", str(tmp_path / "user"))
    return folder


def list_compiled():
    return sorted(path.suffix for path in store.cache_folder().glob("kernels/patcher_*"))


def test_a_carried_kernel_runs_with_nothing_compiled_and_other_code_is_compiled(carried):
    assert cache.native(make_kernel(7))(6) == 42 and list_compiled() == []
    assert cache.native(make_kernel(8))(6) == 48 and list_compiled() == [".ir", ".o"]


def test_a_damaged_object_is_made_again_from_the_carried_ir(carried):
    [code] = carried.glob("*.o")
    code.write_bytes(code.read_bytes()[1:])
    assert cache.native(make_kernel(7))(6) == 42 and list_compiled() == [".o"]


def test_every_built_in_kernel_has_the_same_key_in_another_process():
    program = (
        "from engine.compiler.fingerprint import fingerprint; from scripts.build_wheel import list_subjects;"
        "print(*map(fingerprint, list_subjects()))"
    )
    theirs = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).split()
    assert [each for each, key in zip(list_subjects(), theirs, strict=True) if fingerprint(each) != key] == []
