"""What the local searches over activity lists share."""

from abc import abstractmethod
from collections.abc import Iterator

from metasched.evaluators.project import arrays as a
from metasched.evaluators.shop import Array
from metasched.model.objectives import MAKESPAN
from metasched.model.traits import ALL_TRAITS, PLANT_RULES
from metasched.neighborhoods.project.walk import BEST, EXCESS, VALUE, Style, advance, new_walk
from metasched.search.activity_lists import Decoder, first_list, list_of
from metasched.search.placements import Placements
from metasched.search.projects import projects_of
from metasched.search.stepping import Stepper
from metasched.search.worker import INFEASIBLE, Worker

# Looks at a profile in a few milliseconds.
_WORK_PER_BATCH, _MOST_STEPS_PER_BATCH = 150_000, 200


class Walker(Stepper):
    traits = ALL_TRAITS

    @abstractmethod
    def style(self, justifies: bool) -> Style: ...

    @abstractmethod
    def allowances(self, worker: Worker, count: int) -> Array:
        """By how much each of the next steps may be worse."""

    def steps(self, worker: Worker) -> Iterator[int]:
        board, problem = Placements(worker), self.problem
        project, mirror, _, _ = projects_of(problem)
        # Backwards in time, only the makespan means the same, and dates mean nothing.
        is_dated = problem.traits & PLANT_RULES or any(lag.first is None for lag in problem.lags)
        style, decoder = self.style(problem.objective == MAKESPAN and not is_dated), Decoder(project)
        walk, known = new_walk(first_list(problem, worker.rng, worker.index), worker.rng), INFEASIBLE
        while True:
            if board.value < known:
                walk, known = new_walk(list_of(project, board.best()), worker.rng), board.value
            count = min(worker.iterations_left, _MOST_STEPS_PER_BATCH if walk.clock[0] else 1)
            done = advance(
                project, mirror, decoder.draft, walk, style, self.allowances(worker, count), _WORK_PER_BATCH
            )
            if decoder.draft.counts[a.IS_FULL] and decoder.make_room():
                walk = new_walk(walk.lists[BEST], worker.rng)
            excess, value = walk.scores[BEST, [EXCESS, VALUE]]
            if not excess and value < known and (found := decoder.candidate(walk.lists[BEST])):
                board.take(found)
                known = board.value
            yield done
