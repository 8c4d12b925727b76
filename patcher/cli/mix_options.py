"""The tracks of `patcher render --mix`, and the flags that set them."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from engine.errors import PatchError
from patcher.model.names import fold
from patcher.render.mix import LEVEL, PAN, Mix, MixTrack


def parse_mix(paths: Sequence[Path], levels: Iterable[str], pans: Iterable[str], mutes: Iterable[str]) -> Mix:
    """Each level and pan is TRACK=VALUE, where a track is its file's name or its number from 1."""
    if not paths:
        raise PatchError("--mix needs the audio files to mix.")
    mix = Mix(tuple(map(MixTrack, paths)))
    for knob, settings in ((LEVEL, levels), (PAN, pans)):
        for setting in settings:
            name, equals, text = setting.rpartition("=")
            try:
                if not equals:
                    raise PatchError(f"write TRACK=VALUE, such as --{knob.name} 2=-0.5.")
                mix = mix.with_track(_find_track(paths, name), **{knob.name: knob.parse(text)})
            except PatchError as error:
                raise PatchError(f"--{knob.name} {setting}: {error.message}") from None
    for name in mutes:
        mix = mix.with_track(_find_track(paths, name), mute=True)
    return mix


def _find_track(paths: Sequence[Path], name: str) -> int:
    """A name wins over a number, since takes are often named 1.wav, 2.wav and so on."""
    named = [
        index
        for index, path in enumerate(paths)
        if fold(name) in (fold(path.stem), fold(path.name)) or Path(name) == path
    ]
    if len(named) == 1:
        return named[0]
    numbers = [str(number) for number in range(1, len(paths) + 1)]
    if name in numbers:
        return numbers.index(name)
    listed = ", ".join(f"{number} ({path.name})" for number, path in zip(numbers, paths, strict=True))
    raise PatchError(f"{'several tracks are' if named else 'no track is'} named '{name}'. Use {listed}.")
