"""Which of the four engines a problem belongs to. docs/architecture.md says what each searches over."""

from enum import Enum, auto

from metasched.model.problem import Problem
from metasched.model.stage import is_one_stage


class Engine(Enum):
    PROJECT = auto()
    STAGE = auto()
    NO_WAIT = auto()
    WAITING = auto()


def engine_of(problem: Problem) -> Engine:
    if problem.is_project:
        return Engine.PROJECT
    if is_one_stage(problem):
        return Engine.STAGE
    return Engine.NO_WAIT if problem.is_no_wait else Engine.WAITING
