"""What was understood of a job, before anything is computed."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Overview:
    facts: dict[str, str]
    breakdown: pd.DataFrame
