"""The checks that plug-in validators make. stress.c has them."""

import subprocess
from pathlib import Path

import pytest

import patcher
from engine.compiler.symbols import safe_symbols
from patcher.export.binary import SHIM
from tests.patcher.export.support import THOROUGH, export_one, on_linux, require_program

pytestmark = on_linux


@pytest.fixture(scope="module")
def stress(tmp_path_factory):
    program, source = tmp_path_factory.mktemp("stress") / "stress", Path(__file__).with_name("stress.c")
    flags = "-O1", "-g", "-pthread", "-rdynamic", "-iquote", SHIM
    subprocess.run([require_program("gcc"), *flags, source, "-ldl", "-o", program], check=True)
    return program


@pytest.fixture(
    scope="module",
    params=["pedal", *(["stringsauce/modes", "synth/wavetable", "basics/string-from-parts"] * THOROUGH)],
)
def library(request, pedal_paths, tmp_path_factory):
    if request.param == "pedal":
        return pedal_paths["clap"]
    return export_one(patcher.load(request.param), tmp_path_factory.mktemp("shipped"), rates=[44100, 48000])


def test_it_withstands_any_host_and_allocates_nothing_while_processing(stress, library):
    subprocess.run([stress, library, "7" if THOROUGH else "3"], check=True)


def test_valgrind_finds_no_error_or_leak(stress, library):
    flags = "--quiet", "--error-exitcode=1", "--leak-check=full"
    subprocess.run([require_program("valgrind"), *flags, stress, library, "1"], check=True)


def test_it_imports_no_lock_and_exports_only_its_entry_points(library):
    def list_symbols(which):
        words = require_program("nm"), "--dynamic", "--portability", which, library
        return {line.split()[0] for line in subprocess.check_output(words, text=True).splitlines()}

    assert list_symbols("--undefined-only") - safe_symbols("linux") == {"calloc", "free"}
    entries = {"GetPluginFactory", "ModuleEntry", "ModuleExit", "clap_entry", "lv2_descriptor"}
    assert list_symbols("--defined-only") == entries
