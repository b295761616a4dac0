"""Prints the counts of wrong answers and false alarms, and exits 1 unless both are 0.

It also prints the most memory that a process took. For "written", 1 GB counts as a fault.
"""

import argparse
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from dburgers.inputs.config import Config
from dburgers.inputs.config_text import as_yaml
from tests.stress import CAMPAIGNS, config_of, faults

KINDS = ("wrong answer", "false alarm")
MOST_SHOWN = 5
MOST_MEGABYTES = {"written": 1000}


def main():
    parser = argparse.ArgumentParser("scripts/stress", description=__doc__)
    parser.add_argument("campaigns", nargs="*", help=f"default: all of {', '.join(CAMPAIGNS)}")
    parser.add_argument("--cases", type=int, default=2000, help="for each campaign (2000)")
    parser.add_argument("--first", type=int, default=0, help="the first seed (0)")
    parser.add_argument("--jobs", type=int, help="default: one for each core")
    options = parser.parse_args()
    for name in set(options.campaigns) - set(CAMPAIGNS):
        parser.error(f"there is no campaign {name!r}; choose from {', '.join(CAMPAIGNS)}")
    seeds, total = range(options.first, options.first + options.cases), 0
    print(f"{'campaign':20}{'cases':>8}{'wrong answers':>15}{'false alarms':>14}{'MB':>8}")
    for name in options.campaigns or CAMPAIGNS:
        with ProcessPoolExecutor(options.jobs) as pool:
            found, peaks = zip(*pool.map(partial(tried, name), seeds, chunksize=10), strict=True)
        bad = {seed: kinds for seed, kinds in zip(seeds, found, strict=True) if kinds}
        wrong, alarms = (sum(kind in dict(kinds) for kinds in bad.values()) for kind in KINDS)
        print(f"{name:20}{len(seeds):8}{wrong:15}{alarms:14}{max(peaks):8.0f}", flush=True)
        for seed in list(bad)[:MOST_SHOWN]:
            show(name, seed, bad[seed])
        total += len(bad) + (max(peaks) >= MOST_MEGABYTES.get(name, float("inf")))
    sys.exit(bool(total))


def tried(name, seed):
    """The faults of a case, and the peak memory of this process so far, in MB."""
    found = faults(name, seed)
    per_megabyte = 2**20 if sys.platform == "darwin" else 2**10
    return found, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / per_megabyte


def show(name, seed, found):
    case = config_of(name, seed)
    case = getattr(case, "config", case)
    if isinstance(case, dict):
        config = Config.read(case).resolved()
        case = as_yaml({k: v for k, v in config.items() if k not in ("solver", "check", "limits")})
    lines = [*(f"seed {seed}: {kind}: {text}" for kind, text in found[:3]), str(case)]
    print("\n".join(lines), file=sys.stderr, flush=True)


if __name__ == "__main__":
    main()
