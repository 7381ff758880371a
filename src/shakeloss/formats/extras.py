"""Libraries that only some formats need."""

import warnings
from typing import Any

from shakeloss.formats.source import Source


def import_obspy(source: Source, kind: str) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        try:
            import obspy
        except ImportError:
            remedy = 'Install shakeloss with its extra: pip install ".[seismology]".'
            raise source.refusal(f"Reading {kind} needs ObsPy.", remedy) from None
    return obspy
