"""How often the tests and intervals of `evaluate` err when the model is true.

Made-up quarter-acre plots go from age 8 to 18, and their trees die by chance at the PMRC rate.
Prints a Markdown table.
"""

import sys
from pathlib import Path

import numpy as np

from standsurv_cli.forest.fitting.scores import f_test, percent_bias

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
from simulate import pmrc

ROUNDS = 10_000


def errs(random: np.random.Generator, pairs: int) -> list[bool]:
    trees = random.integers(110, 170, pairs)
    predicted = pmrc(4 * trees, 8, 18, 65)
    observed = 4 * random.binomial(trees, predicted / (4 * trees))
    _, low, high, _ = percent_bias(100 * (predicted / observed - 1))
    return [
        f_test(observed, on=predicted) < 0.05,
        f_test(predicted, on=observed) < 0.05,
        not low <= 0 <= high,
    ]


if __name__ == "__main__":
    print("| Pairs | `f_p_value` < 0.05 | `f_p_lee_coble` < 0.05 | Percent bias excludes 0 |")
    print("| ---: | ---: | ---: | ---: |")
    for pairs in (5, 10, 20, 50, 200):
        random = np.random.default_rng(pairs)
        rates = np.mean([errs(random, pairs) for _ in range(ROUNDS)], axis=0)
        print(f"| {pairs} | " + " | ".join(f"{rate:.1%}" for rate in rates) + " |")
