"""A campaign on the benchmark shops, with two workers for each run and one run at a time.

    python -m benchmarks.compare la31 swv11 --solver auto --solver cpsat:model=windows --time-limit 10

Each budget has a folder in `campaigns/`, from which the same command resumes.
"""

import argparse
from pathlib import Path

import metasched
from benchmarks import instances

SOLVERS = ["auto", "cpsat:model=intervals", "cpsat:model=windows"]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "instances", nargs="+", help=f"files, names, JOBSxMACHINES, or {', '.join(instances.SETS)}"
    )
    parser.add_argument("--solver", action="append", help=f"NAME[:KEY=VALUE]; else {', '.join(SOLVERS)}")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--parallel", type=int, default=1)
    parser.add_argument("--out", type=Path, default=Path("campaigns"))
    options = parser.parse_args()
    problems = {Path(name).stem: instances.load(name) for name in instances.expand(options.instances)}
    # A campaign knows the values of the catalogue by itself.
    others = {name for name, problem in problems.items() if metasched.best_known(problem) is None}
    known = {name: value for name, value in instances.known_values().items() if name in others}
    runs = metasched.campaign(
        problems,
        options.solver or SOLVERS,
        out=options.out / f"{options.time_limit:g}s-{options.workers}w",
        seeds=options.seeds,
        time_limit=options.time_limit,
        workers=options.workers,
        reference=known or None,
        parallel=options.parallel,
        progress=True,
    )
    print(runs[runs["instance"].isin(list(problems))].to_string(index=False), end="\n\n")
    print(runs.attrs["summary"])


if __name__ == "__main__":
    main()
