"""Reading and checking a large CSV register, beside a bare pandas.read_csv of the same file.

Usage: python benchmarks/reading.py [--rows N] [--rounds N]. Both are timed as whole processes.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from measure import SHAKELOSS, measure, median_seconds, peak_gb, side_by_side

# In a process of its own, because a child's peak memory starts from its parent's.
WRITE = """
import sys, numpy as np, pandas as pd, pyarrow as pa, pyarrow.csv
stock, rows = pd.read_parquet(sys.argv[1]), int(sys.argv[3])
stock = stock.iloc[np.arange(rows) % len(stock)]
shift = np.random.default_rng(0).normal(0, 0.002, (2, rows))
stock = stock.assign(
    id="b" + pd.Series(np.arange(rows)).astype(str).array,
    lon=(stock.lon + shift[0]).round(5), lat=(stock.lat + shift[1]).round(5), soil="B",
)
options = pyarrow.csv.WriteOptions(quoting_style="none")
pyarrow.csv.write_csv(pa.Table.from_pandas(stock, preserve_index=False), sys.argv[2], options)
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=5_000_000)
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        stock, register = folder / "synthetic_stock.parquet", folder / "register.csv"
        measure([*SHAKELOSS, "example", "ljubljana", folder])
        measure([sys.executable, "-c", WRITE, stock, register, arguments.rows])
        check = [*SHAKELOSS, "check", folder / "job.toml", "--set", f"exposure.file={register}"]
        measure(check)  # fills the cache of compiled code
        bare = [sys.executable, "-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", register]
        costs = side_by_side({"pandas.read_csv": bare, "shakeloss check": check}, arguments.rounds)
        print(f"{arguments.rows:,} rows, {register.stat().st_size / 1e6:.0f} MB")

    baseline = median_seconds(costs["pandas.read_csv"])
    for name, runs in costs.items():
        seconds = median_seconds(runs)
        print(
            f"{name:<16}{seconds:6.2f} s  {seconds / baseline:.2f} x pandas  {peak_gb(runs):.2f} GB"
        )


if __name__ == "__main__":
    main()
