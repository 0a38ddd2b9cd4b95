"""Run many jobs, and name each that fails."""

import argparse
import sys
import warnings

from cvxset import CvxsetError

from .families import run
from .reference import UnsureError, WrongError


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="that of the first job")
    parser.add_argument("--count", type=int, default=350)
    args, failed = parser.parse_args(), 0
    warnings.simplefilter("ignore")
    for seed in range(args.seed, args.seed + args.count):
        try:
            run(seed)
        except (WrongError, UnsureError, CvxsetError) as error:
            print(seed, repr(error), flush=True)
            failed += 1
    print(f"{failed} of {args.count} jobs failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
