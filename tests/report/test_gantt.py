from itertools import combinations
from xml.etree import ElementTree

from matplotlib.figure import Figure

import metasched
from metasched.report.gantt import gantt_image
from tests.support import T, no_wait


def test_each_bar_carries_its_jobs_name_and_no_two_labels_overlap():
    ax = metasched.earliest_fit(no_wait(T), range(3)).plot(Figure(figsize=(10, 4)).add_subplot())
    assert sorted(text.get_text() for text in ax.texts) == list("AAABBBCCC")
    assert not any(
        a.get_window_extent().overlaps(b.get_window_extent()) for a, b in combinations(ax.texts, 2)
    )


def test_names_stay_text_in_an_svg():
    names = [r"$\broken{$", "<b>&", "_hidden", "炉"]
    built = metasched.Model("$a^$\x00")
    for name in names:
        built.add_job(name, [(name, 5)])
    image = gantt_image(metasched.earliest_fit(built.build(no_wait=True), range(4)), "svg")
    texts = [
        element.text for element in ElementTree.fromstring(image).iter("{http://www.w3.org/2000/svg}text")
    ]
    assert [texts.count(name) for name in names] == [3] * 4


def test_a_schedule_without_bars_still_draws():
    assert gantt_image(metasched.earliest_fit(no_wait("A = 0:0"), [0]), "png").startswith(b"\x89PNG")
