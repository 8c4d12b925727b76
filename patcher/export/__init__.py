"""Exports a patch as a VST3, CLAP or LV2 plug-in. docs/export.md describes the design."""

from patcher.export.exporter import export_plugin

__all__ = ["export_plugin"]
