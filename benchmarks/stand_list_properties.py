"""Count how often standsurv is right about made-up stand lists that are restated or spoiled.

    python benchmarks/stand_list_properties.py [TRIALS] [FIRST_SEED]

A trial runs `grow`, `schedule` or a pipe of them; tests/made_up_estates.py has the rules. A
rejected row counts as a Check, provided that the acres balance. The exit code is 1 if any trial
is wrong in silence.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from made_up_estates import CHECK, REFUSED, RIGHT, WRONG, trial

SHARES = {"restated": 0.4, "spoiled": 0.55, "tract acres": 0.05}


def main(trials: int = 2000, first_seed: int = 0) -> int:
    wrong = 0
    with tempfile.TemporaryDirectory() as folder:
        for kind, share in SHARES.items():
            seeds = range(first_seed, first_seed + round(share * trials))
            verdicts = {seed: trial(seed, kind, Path(folder)) for seed in seeds}
            counts = Counter(verdicts.values())
            print(f"{kind}:", ", ".join(f"{counts[v]} {v}" for v in (RIGHT, REFUSED, CHECK, WRONG)))
            if counts[WRONG]:
                print("  seeds:", *(seed for seed in seeds if verdicts[seed] == WRONG))
            wrong += counts[WRONG]
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
