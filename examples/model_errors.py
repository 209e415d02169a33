"""Measures the Maxwell and Boltzmann models against the simulation, for docs/models.md."""

import argparse
import math

import numpy as np
from scipy import stats

import maxwell_fast as mf

SPEEDS = {
    "uniform on [0, 1]": stats.uniform(),
    "normal, 1 ± 0.15, cut at ±3σ": stats.truncnorm(-3, 3, loc=1, scale=0.15),
    "P₀ ∝ v^(−1/2) on [0, 1]": stats.powerlaw(0.5),
}
COLLISION_NUMBERS = [0.1, 1, 10, 100, 1000]
TIMES_WITHOUT_PASSING = np.array([1, 10, 100, 1000])
QUANTITIES = ["Maxwell c", "flux", "sizes", "Boltzmann c", "flux", "sizes"]


def print_row(cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def print_header(cells):
    print_row(cells)
    print_row(["---:"] * len(cells))


def measured(comparison, row):
    """The simulated c, and each model's errors in percent."""
    simulation = comparison.simulation
    cells = [f"{simulation.cluster_density[row]:.4f} ± {simulation.cluster_density_error[row]:.4f}"]
    for errors in comparison.errors.values():
        cells += [f"{100 * errors[name][row]:+.1f}" for name in ("cluster_density", "flux")]
        cells.append(f"{100 * errors['sizes'][row]:.1f}")
    return cells


def error_with_mean_rate(comparison):
    """That of the steady c with u0="mean", which needs no second simulation."""
    u0 = comparison.boltzmann.mean_cluster_speed[0] - comparison.speeds.ppf(0)
    return (
        mf.exact.cluster_density(u0 * comparison.R0) / comparison.simulation.cluster_density[0] - 1
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cars", type=int, default=50_000)
    options = {"cars": parser.parse_args().cars, "replicas": 4, "tol": 1e-4}

    for name, speeds in SPEEDS.items():
        u0 = mf.compare(1, 0, speeds=speeds, cars=1).u0
        print(f"\nSteady state, speeds {name} (u₀ = {u0:.4f}):\n")
        print_header(["R", "simulated c", *QUANTITIES, "Maxwell c with ⟨v⟩"])
        for R in COLLISION_NUMBERS:
            found = mf.compare(R / u0, math.inf, speeds=speeds, **options)
            print_row([f"{R:g}", *measured(found, 0), f"{100 * error_with_mean_rate(found):+.1f}"])

    print("\nNo passing, speeds uniform on [0, 1]:\n")
    print_header(["u₀t", "simulated c", *QUANTITIES])
    found = mf.compare(math.inf, 3 * TIMES_WITHOUT_PASSING, **options)
    for row, time in enumerate(TIMES_WITHOUT_PASSING):
        print_row([f"{time:g}", *measured(found, row)])


if __name__ == "__main__":
    main()
