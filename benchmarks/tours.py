"""The asymmetric TSPLIB instances, 120 s each, against their known optima."""

import metasched
from benchmarks import instances

if __name__ == "__main__":
    for name, row in sorted(instances.table("optima", "atsp").items()):
        tour = metasched.shortest_tour(instances.DATA / "atsp" / f"{name}.atsp", time_limit=120)
        print(
            f"{name:<8} {tour.status:<8} {tour.lower_bound:>6} {tour.length:>6} known {row['optimum']:>6}",
            f"{tour.seconds:>7.2f} s",
            flush=True,
        )
