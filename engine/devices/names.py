"""Names by which devices and ports can be remembered."""

from collections import Counter
from collections.abc import Iterable


def number_duplicates(names: Iterable[str]) -> list[str]:
    """Tells identical devices apart, as "Keys" and "Keys #2"."""
    seen: Counter[str] = Counter()
    numbered = []
    for name in names:
        seen[name] += 1
        numbered.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return numbered
