"""An objective of your own: what the electricity for a two-day plan costs under a time-of-use tariff.

python examples/energy_cost.py
"""

import numpy as np

import metasched

# The price of a kWh in each hour of the day, and what each machine draws in kW.
TARIFF = [0.12] * 6 + [0.30] * 11 + [0.45] * 4 + [0.20] * 3
POWER = {"saw": 15, "furnace": 220, "press": 60}
HOURS = 48
PRICE_UNTIL = np.cumsum([0.0, *TARIFF * (HOURS // 24)])


def forge() -> metasched.Problem:
    """Return eight orders, in hours. A piece must go from the furnace to the press at once."""
    model = metasched.Model()
    for order, heating in enumerate([2, 3, 1, 2, 4, 2, 1, 3]):
        job = model.add_job(f"order {order + 1}", deadline=24 if order < 3 else HOURS)
        job.add_operation("saw", 1)
        job.add_operation("furnace", heating)
        job.add_operation("press", 1, max_wait=0)
    return model.build()


def energy_cost(schedule: metasched.Schedule) -> float:
    """Sum the cost of all operations. It rewards waiting for the night."""
    costs = (
        POWER[row.machine] * (PRICE_UNTIL[int(row.end)] - PRICE_UNTIL[int(row.start)]) for row in schedule
    )
    return round(float(sum(costs)), 2)


def main(iterations: int = 10_000) -> metasched.Result:
    problem = forge()
    fastest = metasched.solve(problem, workers=1).schedule
    cheapest = metasched.solve(problem, objective=energy_cost, iterations=iterations, workers=1)
    assert fastest is not None and cheapest.schedule is not None
    print(f"The fastest plan takes {fastest.makespan} hours, and costs {energy_cost(fastest):.2f}.")
    print(f"The cheapest found takes {cheapest.schedule.makespan} hours, and costs {cheapest.value:.2f}.")
    return cheapest


if __name__ == "__main__":
    main()
