"""A zero-inflated beta fit beside statsmodels' Logit and BetaModel.

Usage: python benchmarks/fitting.py [--rows N]. It needs the extra `test`.

The whole job also checks its table, and makes residuals, ratios and bands.
"""

import argparse
import time

import numpy as np
import pandas as pd
from scipy.special import expit
from statsmodels.api import Logit, add_constant
from statsmodels.othermod.betareg import BetaModel

import shakeloss
from shakeloss.damage.loss_fitting import Losses, fit_losses

PARAMETERS = ["beta0", "beta1", "theta0", "theta1", "ln_phi"]


def synthetic_losses(rows: int) -> pd.DataFrame:
    random = np.random.default_rng(0)
    km = random.uniform(1, 30, rows)
    mean = expit(-1.8 - 0.15 * np.log(km))
    size = random.beta(5 * mean, 5 * (1 - mean)).clip(1e-12, 0.85)
    has_loss = random.random(rows) < expit(1.75 - 0.2 * km)
    return pd.DataFrame({"intensity": km, "damage_factor": size * has_loss})


def fit_alone(losses: pd.DataFrame) -> np.ndarray:
    columns = losses["intensity"].to_numpy(), losses["damage_factor"].to_numpy()
    return fit_losses(Losses(*columns, np.ones(len(losses))), floor=1, fewest=10).estimates


def ours(losses: pd.DataFrame, folds: int) -> np.ndarray:
    job = {"analysis": "fit_vulnerability", "losses": {"file": losses, "measure": "Rjb"}}
    return shakeloss.run(job | {"fit": {"folds": folds}}).tables["model"][PARAMETERS].to_numpy()[0]


def theirs(losses: pd.DataFrame) -> np.ndarray:
    km, factor = losses["intensity"].to_numpy(), losses["damage_factor"].to_numpy()
    hit = factor > 0
    chance = Logit(hit, add_constant(km)).fit(disp=0)
    size = BetaModel(factor[hit], add_constant(np.log(km[hit]))).fit(disp=0)
    return np.append(chance.params, size.params)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    losses = synthetic_losses(parser.parse_args().rows)
    ours(losses[:1000], 0)  # loads the modules
    fits = {
        "statsmodels": lambda: theirs(losses),
        "the fit alone": lambda: fit_alone(losses),
        "the whole job": lambda: ours(losses, 0),
        "with five folds": lambda: ours(losses, 5),
    }
    found = {}
    for name, fit in fits.items():
        start = time.perf_counter()
        found[name] = fit(), time.perf_counter() - start
        (estimates, seconds), (peer, peer_s) = found[name], found["statsmodels"]
        gap = np.abs(estimates - peer).max()
        print(f"{name:<16}{seconds:6.2f} s  {seconds / peer_s:.2f} x statsmodels  {gap:.0e} apart")


if __name__ == "__main__":
    main()
