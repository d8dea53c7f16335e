from dataclasses import dataclass
from functools import partial

import pytest

from metasched import InputError, param
from metasched.search.params import as_plain, build_params


@dataclass(frozen=True)
class Params:
    heat: float = param(1, range=(0, 5))
    size: int = param(2, choices=(2, 4, 8))


def test_an_annotation_makes_a_float_and_choices_may_be_numbers():
    assert build_params(Params, {"heat": "0.5", "size": "4"}) == Params(0.5, 4)
    with pytest.raises(InputError, match="choose from: 2, 4, 8"):
        build_params(Params, {"size": 5})


def closure(level):
    return lambda count: level * count


def scaled(count, level=1):
    return level * count


class Scaler:
    def __init__(self, level):
        self.level = level

    def __call__(self, count):
        return self.level * count


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (closure, "closure"),
        (closure(9.0), "<lambda>(level=9.0)"),
        (scaled, "scaled(level=1)"),
        (partial(scaled, level=3), "scaled(level=3)"),
        (Scaler(4), "Scaler(level=4)"),
    ],
)
def test_a_function_is_recorded_with_what_it_holds(function, words):
    assert as_plain(function) == words
