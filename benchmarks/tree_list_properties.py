"""Count how often standsurv is right about made-up tree lists that are restated or spoiled.

    python benchmarks/tree_list_properties.py [TRIALS] [FIRST_SEED]

A trial runs `tally`, `stock`, `tally | grow` or `tally | schedule`; tests/made_up_tree_lists.py has
the rules. A rejected row counts as a Check. The exit code is 1 if any trial is wrong in silence.
"""

import sys
import tempfile
from collections import defaultdict
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
import made_up_tree_lists as lists


def main(trials: int = 2000, first_seed: int = 0) -> int:
    any_wrong = False
    for kind, trial in [("restated", lists.restating_trial), ("spoiled", lists.spoiling_trial)]:
        seeds = defaultdict(list)
        for seed in range(first_seed, first_seed + trials // 2):
            with tempfile.TemporaryDirectory() as folder:
                command = lists.COMMANDS[seed % len(lists.COMMANDS)]
                seeds[trial(seed, command, Path(folder))[0]].append(seed)
        verdicts = (lists.RIGHT, lists.REFUSED, lists.CHECK, lists.WRONG)
        print(f"{kind}:", ", ".join(f"{len(seeds[verdict])} {verdict}" for verdict in verdicts))
        if seeds[lists.WRONG]:
            print("  seeds:", *seeds[lists.WRONG])
            any_wrong = True
    return int(any_wrong)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
