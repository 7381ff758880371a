"""Building block: the response spectrum of an accelerogram."""

import os
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from shakeloss.analyses.analytical_fragility.compute import spectrum_table
from shakeloss.analyses.analytical_fragility.job import Records
from shakeloss.analyses.analytical_fragility.records import read_records, record_in_g
from shakeloss.api.arguments import as_numbers, noted
from shakeloss.api.loading import checked_section
from shakeloss.formats.seismology.accelerograms import Trace
from shakeloss.formats.tables.table import ANY


def response_spectrum(
    record: ArrayLike | str | os.PathLike[str],
    *,
    step_s: float | None = None,
    unit: str | None = None,
    periods: ArrayLike | None = None,
    damping: float = 0.05,
) -> pd.DataFrame:
    """The peak response of elastic oscillators: a row for each record and period.

    `record` is the accelerations, `step_s` seconds apart, in the `unit` "g", "m/s2" or "cm/s2"; or
    a file, folder or pattern, which needs those two only if it does not state them. `periods` are
    in s, by default 91 from 0.01 to 10. `damping` is the share z of critical.

    u'' + 2 z w u' + w² u = -a(t), with w = 2 pi / period, is solved exactly for an acceleration
    that is straight between its samples (Nigam and Jennings 1969). `sd_m` is the peak of u, `psa_g`
    is w² times that, and `sa_g` is the peak absolute acceleration.

    At resonance, a long sine is amplified 1 / (2 z) times:

    >>> sine = 0.1 * np.sin(2 * np.pi * np.arange(0, 60, 0.005))
    >>> response_spectrum(sine, step_s=0.005, unit="g", periods=[1])["psa_g"].round(2).tolist()
    [1.0]
    """
    is_file = isinstance(record, str | os.PathLike)
    keys: dict[str, Any] = {"files": record if is_file else pd.DataFrame(), "damping": damping}
    keys |= {"step_s": step_s, "unit": unit}
    keys["periods"] = None if periods is None else np.ravel(periods).tolist()
    with noted() as notes:
        settings = checked_section(Records, "records", keys)
        if is_file:
            records = read_records(settings, notes)
        else:
            trace = Trace("The record", as_numbers("record", record, ANY, notes))
            records = [record_in_g(trace, settings, notes)]
    return pd.concat([spectrum_table(each, settings) for each in records], ignore_index=True)
