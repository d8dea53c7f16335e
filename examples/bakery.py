"""Build a no-wait shop in Python, and solve it. Dough cannot wait between steps. Times are minutes."""

import metasched

RECIPES = {
    "baguette": [("mixer", 15), ("prover", 60), ("bench", 20), ("prover", 45), ("oven", 25), ("rack", 20)],
    "rye": [("mixer", 20), ("bench", 15), ("prover", 70), ("oven", 60), ("rack", 45)],
    "brioche": [("mixer", 35), ("prover", 50), ("bench", 30), ("oven", 30), ("rack", 30)],
    "pretzel": [("mixer", 10), ("bench", 45), ("prover", 20), ("bench", 10), ("oven", 15), ("rack", 10)],
    "focaccia": [("mixer", 10), ("prover", 40), ("oven", 20), ("bench", 10)],
    "scone": [("mixer", 10), ("bench", 25), ("oven", 15), ("rack", 15)],
    "nut loaf": [("oven", 10), ("rack", 15), ("mixer", 20), ("bench", 10), ("oven", 50), ("rack", 30)],
    "meringue": [("mixer", 25), ("bench", 20), ("oven", 75)],
}


def bakery() -> metasched.Problem:
    model = metasched.Model("bakery")
    for name, route in RECIPES.items():
        model.add_job(name, route, release=60 if name == "brioche" else 0)
    for other in RECIPES:
        if other != "nut loaf":
            model.add_setup("mixer", "nut loaf", other, 15)  # Washing out the nuts.
    return model.build(no_wait=True)


if __name__ == "__main__":
    result = metasched.solve(bakery(), time_limit=1)
    print(result)
    if result.schedule is not None:
        print(result.schedule.to_frame())
