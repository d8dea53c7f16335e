"""Run our solvers and CP-SAT on the same files, with the same time and cores, one run at a time.

    python -m benchmarks.compare la31 swv11 --solver auto --solver cpsat-windows --time-limit 10

Each run is appended to a log, and runs that the log holds already are not repeated.
"""

import argparse
import json
from pathlib import Path
from typing import Any

import metasched
from benchmarks import best_schedules, instances, peer

Run = dict[str, Any]
SETTING = ("instance", "solver", "limit", "workers", "seed")


def read_log(path: Path) -> list[Run]:
    return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []


def run_cpsat(problem: metasched.Problem, setting: Run) -> Run:
    if problem.traits - {metasched.Trait.MAX_WAITS, metasched.Trait.REVISITS} or problem.tick != 1:
        raise SystemExit("the CP-SAT models take only plain no-wait shops with whole durations")
    routes = [
        [
            peer.Visit(step.machine, z, z + step.duration)
            for step, z in zip(job.operations, job.offsets, strict=True)
        ]
        for job in problem.jobs
    ]
    return peer.solve_with_cpsat(
        routes, setting["solver"], setting["limit"], setting["workers"], setting["seed"]
    )


def run_ours(problem: metasched.Problem, setting: Run, target: int | None) -> Run:
    solver, params = instances.solver_and_params(setting["solver"])
    result = metasched.solve(
        problem,
        solver,
        params=params,
        time_limit=setting["limit"],
        workers=setting["workers"],
        seed=setting["seed"],
        target=target,
    )
    best_schedules.keep_if_better(setting["instance"], result)
    return {
        "status": result.status,
        "value": result.value,
        "lower_bound": result.lower_bound,
        "seconds": round(result.seconds, 2),
        "iterations": result.iterations,
        "target": target,
        "trace": result.trace,
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "instances", nargs="+", help=f"files, names, JOBSxMACHINES, or {', '.join(instances.SETS)}"
    )
    parser.add_argument(
        "--solver", action="append", help=f"ours as NAME or NAME:KEY=VALUE, or {' or '.join(peer.MODELS)}"
    )
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--stop-at", choices=["optimum", "published"], help="end our runs at such a value")
    parser.add_argument("--log", type=Path, default=Path("runs.jsonl"))
    options = parser.parse_args()
    solvers = options.solver or ["auto", *peer.MODELS]
    targets = instances.targets(proved_only=options.stop_at == "optimum") if options.stop_at else {}
    logged = {tuple(run[key] for key in SETTING): run for run in read_log(options.log)}
    for solver in set(solvers) - set(peer.MODELS):
        instances.warm_up(solver)
    for name in instances.expand(options.instances):
        for solver in solvers:
            key = (Path(name).stem, solver, options.time_limit, options.workers, options.seed)
            if (run := logged.get(key)) is None:
                problem, run = instances.load(name), dict(zip(SETTING, key, strict=True))
                run |= (
                    run_cpsat(problem, run)
                    if solver in peer.MODELS
                    else run_ours(problem, run, targets.get(name))
                )
                with options.log.open("a") as log:
                    print(json.dumps(run, separators=(",", ":")), file=log)
            print(
                f"{run['instance']:<16} {solver:<24} {run['value']!s:>10} {run['lower_bound']!s:>10}",
                f"{run['seconds']:>7.2f} s",
                flush=True,
            )


if __name__ == "__main__":
    main()
