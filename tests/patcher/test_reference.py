"""The manual's reference pages say what the product does."""

import re
import runpy

import typer

from patcher.cli.app import app
from patcher.inspection.checking import check_patch
from patcher.patch import read_patch
from tests.jack import ROOT


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_the_node_reference_is_current():
    generated = runpy.run_path(str(ROOT / "scripts" / "node_reference.py"))["page"]()
    assert page("nodes.md") == generated, "run scripts/node_reference.py"


def test_the_patch_formats_examples_add_up_to_a_faultless_patch():
    reading = read_patch(
        "\n".join(re.findall(r"```toml\n(.*?)```", page("patch-format.md"), re.DOTALL)), None
    )
    findings = check_patch(reading)
    assert reading.patch.presets
    assert [str(each) for each in findings.errors + findings.warnings] == []


def test_every_command_and_every_flag_of_render_and_play_is_described():
    commands, text = typer.main.get_command(app).commands, page("command-line.md")
    flags = [flag for name in ("render", "play") for each in commands[name].params for flag in each.opts]
    wanted = [f"patcher {name}" for name in commands] + [flag for flag in flags if flag.startswith("-")]
    assert [each for each in wanted if each not in text] == []
