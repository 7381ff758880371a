"""The names of a station's channels."""

import re
from collections.abc import Collection

# Beyond the endings Z, UP and UD: the words of other networks, and Japan's UD1 and UD2.
_VERTICAL = re.compile(r"(?:^|[^A-Z])(?:V|VT|VE?RT(?:ICAL)?|VER|DO?WN|DN|U-?D[12]?|U)$")


def is_vertical(channel: str, others: Collection[str] = ()) -> bool:
    """Among channels 1, 2 and 3 with no Z beside them, the third is the vertical one."""
    name = channel.strip().upper()
    if name.endswith(("Z", "UP", "UD")) or _VERTICAL.search(name):
        return True
    beside = {other.upper()[-1:] for other in others if other.upper()[:-1] == name[:-1]}
    return name.endswith("3") and {"1", "2"} <= beside and "Z" not in beside
