"""Installs the system libraries that Linux needs. On Windows and macOS the wheels bring their own."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys

# Each maps a Debian package to the library or program that shows that it is there.
AUDIO = {"libportaudio2": "libportaudio.so.2"}
WINDOW = {
    "libgl1": "libGL.so.1",
    "libglx-mesa0": "libGLX_mesa.so.0",
    "libx11-6": "libX11.so.6",
    "libxcursor1": "libXcursor.so.1",
    "libxi6": "libXi.so.6",
    "libxrandr2": "libXrandr.so.2",
}
TESTING = {
    "xvfb": "Xvfb",
    "xauth": "xauth",
    "xdotool": "xdotool",
    "xclip": "xclip",
    "jackd2": "jackd",
    "ffmpeg": "ffmpeg",
    "gcc": "gcc",
    "libc6-dev": "gencat",
    "lv2file": "lv2file",
    "lilv-utils": "lv2info",
    "valgrind": "valgrind",
}
JACK_TOOLS = {"jack-example-tools": "jack_rec"}
"""Newer releases have moved JACK's tools out of jackd2; older ones have no such package."""


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def provide(packages: dict[str, str]) -> None:
    """Patcher runs without any of these and says what it then lacks, so a failure here stops nothing."""
    if sys.platform != "linux":
        return
    ldconfig = shutil.which("ldconfig", path=f"{os.environ.get('PATH', '')}:/sbin:/usr/sbin")
    libraries = os.fsdecode(subprocess.run([ldconfig, "-p"], capture_output=True).stdout) if ldconfig else ""
    missing = [
        name for name, sign in packages.items() if f"{sign} " not in libraries and not shutil.which(sign)
    ]
    if missing:
        install(missing)


def install(packages: list[str]) -> bool:
    """Installs Debian packages, or names them. False if they are still missing."""
    names = " ".join(packages)
    if not shutil.which("apt-get"):
        say(f"Please install what your system has for these Debian packages: {names}")
        return False
    as_root = [] if os.geteuid() == 0 else ["sudo"]
    if as_root and not _can_sudo():
        say(f"Please install these as root: apt-get install {names}")
        return False
    say(f"Installing system packages: {names}")
    apt = [
        *as_root,
        "env",
        "DEBIAN_FRONTEND=noninteractive",
        "apt-get",
        "-qq",
        "-o",
        "DPkg::Lock::Timeout=120",
    ]
    subprocess.call([*apt, "update"], stdout=sys.stderr)
    if subprocess.call(
        [*apt, "install", "-y", "--no-install-recommends", *packages], stdout=subprocess.DEVNULL
    ):
        say(f"That failed. Please install them yourself: apt-get install {names}")
        return False
    return True


def _can_sudo() -> bool:
    if not shutil.which("sudo"):
        return False
    # Without a terminal, nobody can type a password.
    return os.isatty(0) or subprocess.call(["sudo", "-n", "true"], stderr=subprocess.DEVNULL) == 0
