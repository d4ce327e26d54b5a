"""Run the benchmarks, each beside its peer: python tests/benchmarks/run.py [NAME ...]

NAME is the part of a file's name after `bench_`, or a whole `study_…` name. Without one, every benchmark
runs; the studies are slow and run only when named.
"""

import importlib
import sys

from harness import HERE

VERDICTS = {True: "met", False: "MISSED", None: ""}


def main(names):
    known = {path.stem.removeprefix("bench_"): path.stem for path in sorted(HERE.glob("bench_*.py"))}
    chosen = names or list(known)
    known |= {path.stem: path.stem for path in sorted(HERE.glob("study_*.py"))}
    if unknown := set(chosen) - set(known):
        sys.exit(f"no benchmark {', '.join(sorted(unknown))}; choose from {', '.join(known)}")
    print("| Work | Measured | Target | |\n|---|---|---|---|")
    for name in chosen:
        for row in importlib.import_module(known[name]).measure():
            print(f"| {row.work} | {row.measured} | {row.target} | {VERDICTS[row.met]} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
