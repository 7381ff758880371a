"""How much memory this process can have."""

from pathlib import Path

from shakeloss.core.errors import refusal

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_ALWAYS_FITS = 2**28


def available_memory() -> int:
    """In bytes: what the machine has free, or the container's or the process's limit if lower."""
    import psutil

    sizes = [psutil.virtual_memory().available]
    for name in _CONTAINER_LIMITS:
        try:
            sizes.append(int(Path(name).read_text()))
        except (OSError, ValueError):  # no container, or no limit
            continue
    if hasattr(psutil, "RLIMIT_AS"):
        sizes.append(psutil.Process().rlimit(psutil.RLIMIT_AS)[0])
    return min(size for size in sizes if size > 0)


def require_memory(needed: float, purpose: str, remedy: str) -> None:
    if needed > _ALWAYS_FITS and needed > (available := available_memory()):
        raise refusal(
            f"{purpose} needs about {needed / 1e9:,.1f} GB of memory, "
            f"and {available / 1e9:,.1f} GB is available.",
            remedy,
        )
