"""Run many chains, and print a script for each that fails."""

import argparse
import sys

from .placement import MODES
from .runner import run


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--start", type=int, default=0, help="the number of the first chain")
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--share", type=float, default=0.5, help="of the checks")
    parser.add_argument("--mode", choices=MODES, help="by default the modes take turns")
    parser.add_argument("--bounded", action="store_true", help="draw no unbounded set")
    args, checks, failed = parser.parse_args(), 0, 0
    for index in range(args.start, args.start + args.count):
        mode = args.mode or MODES[index % len(MODES)]
        outcome = run(args.seed, index, mode, not args.bounded, args.share)
        checks, failed = checks + outcome.checks, failed + bool(outcome.failures)
        if outcome.failures:
            print(f"## {args.seed} {index} {mode}:", "; ".join(failure.name for failure in outcome.failures))
            print(outcome.report(), flush=True)
    print(f"{failed} of {args.count} chains failed, in {checks} checks")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
