"""The files that make up a plug-in of each format on each system."""

import plistlib
from collections.abc import Mapping

from patcher.export.c_source import find_version
from patcher.export.lv2 import write_turtle
from patcher.export.plugin import Plugin
from patcher.export.targets import MACOS_VERSION, Platform

Bundle = bytes | Mapping[str, bytes]
"""One file, or a folder's files by their paths in it."""

_LIBRARY_SUFFIXES = {"linux": "so", "windows": "dll", "macos": "dylib"}


def lay_out(plugin: Plugin, format: str, platform: Platform, binary: bytes) -> Bundle:
    """What goes under the name `STEM.FORMAT`."""
    stem, (system, (architecture, *_)) = plugin.identity.stem, platform
    if format == "lv2":
        name = f"plugin.{_LIBRARY_SUFFIXES[system]}"
        return {name: binary} | {file: text.encode() for file, text in write_turtle(plugin, name).items()}
    if system == "macos":
        return {
            f"Contents/MacOS/{stem}": binary,
            "Contents/Info.plist": _write_property_list(plugin, format),
            "Contents/PkgInfo": b"BNDL????",
        }
    if format == "clap":
        return binary
    if system == "windows":
        return {f"Contents/{architecture}-win/{stem}.vst3": binary}
    return {f"Contents/{architecture.replace('arm64', 'aarch64')}-linux/{stem}.so": binary}


def _write_property_list(plugin: Plugin, format: str) -> bytes:
    return plistlib.dumps(
        {
            "CFBundleExecutable": plugin.identity.stem,
            "CFBundleIdentifier": f"{plugin.identity.clap_id}.{format}",
            "CFBundleInfoDictionaryVersion": "6.0",
            "CFBundleName": plugin.identity.name,
            "CFBundlePackageType": "BNDL",
            "CFBundleShortVersionString": find_version(),
            "CFBundleSignature": "????",
            "CFBundleVersion": find_version(),
            "LSMinimumSystemVersion": MACOS_VERSION,
        }
    )
