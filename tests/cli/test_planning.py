"""A planner's way: from the template to a plan, an edit, and new orders."""

import json
from datetime import timedelta
from pathlib import Path

import openpyxl
import pytest

import metasched
from tests.support import T_ORLIB, T, no_wait


@pytest.fixture
def planned(run):
    assert run("template", "plant.xlsx").status == 0
    outs = [word for suffix in ("json", "csv", "xlsx", "html", "png") for word in ("--out", f"plan.{suffix}")]
    done = run("solve", "plant.xlsx", *outs)
    assert (done.status, "warning" in done.err) == (0, False)
    return done


def edit(path, sheet, change):
    book = openpyxl.load_workbook(path)
    change(book[sheet])
    book.save(path)


def test_the_template_solves_and_every_copy_of_its_plan_checks(run, planned):
    assert "optimal" in planned.out
    assert json.loads(Path("plan.json").read_text())["operations"][0]["start_date"].startswith("2027-03-01T")
    assert [run("check", "plant.xlsx", f"plan.{suffix}").out for suffix in ("json", "csv", "xlsx")] == [
        "valid (no-wait): weighted-tardiness 0\n"
    ] * 3
    assert run("template", "plant.xlsx").status == 2


@pytest.mark.parametrize("sheet", ["By job", "By machine"])
def test_check_lists_each_violation_of_an_edited_workbook(run, planned, sheet):
    def delay(page):
        page["E2"] = page["E2"].value + timedelta(hours=16)

    edit("plan.xlsx", sheet, delay)
    done = run("check", "plant.xlsx", "plan.xlsx")
    assert done.status == 1
    assert [
        word
        for word in ("but needs", "less than the minimum", "runs into the downtime from 2027-03-01 22:00")
        if word not in done.out
    ] == []


def test_a_sorted_and_shifted_table_is_a_schedule_with_its_own_value(run):
    Path("t.txt").write_text(T_ORLIB)
    rows = sorted(metasched.solve(no_wait(T)).schedule, key=lambda row: row.machine)
    lines = [f"{'ABC'.index(row.job)};{row.operation};{row.start + 0.5}".replace(".", ",") for row in rows]
    Path("mine.csv").write_text("\n".join(["Job;Operation;Start", *lines]))
    assert run("check", "t.txt", "mine.csv", "--no-wait").out == "valid (no-wait): makespan 20.5\n"


def test_insert_says_what_moved_and_keeps_the_past(run, planned):
    edit(
        "plant.xlsx",
        "Operations",
        lambda page: page.append(["Rush", "Reactor", 60, *[None] * 9, 200, None, 9]),
    )
    done = run(
        "insert", "plant.xlsx", "plan.xlsx", "--freeze-before", "2027-03-01T06:10", "--out", "new.json"
    )
    assert (done.status, "New          Rush starts at 2027-03-01" in done.out, "Moved" in done.out) == (
        0,
        True,
        True,
    )
    old, new = (json.loads(Path(name).read_text())["operations"] for name in ("plan.json", "new.json"))
    assert min(old, key=lambda row: row["start"]) in new
    assert new[-1]["start"] >= 10
    assert (
        run("check", "plant.xlsx", "new.json").status,
        run("plot", "plant.xlsx", "new.json", "--out", "a.svg").status,
    ) == (0, 0)


def test_flags_and_tables_are_saved_with_a_result(run, planned):
    done = run("convert", "plant.xlsx", "--out", "plant.csv")
    flags = done.err.partition("read it with ")[2].split()
    assert run("solve", "plant.csv", *flags, "--out", "again.json").status == 0
    assert run("check", "plant.csv", "again.json").err == ""
    assert run("solve", "plant.csv", *flags, "--out", "plant-setups.csv").status == 2


@pytest.mark.parametrize(
    "words", [["t.json"], ["t.xlsx"], ["t.csv"], ["u.txt"], ["u.txt", "--layout", "taillard"]]
)
def test_convert_keeps_the_routes(run, words):
    Path("t.txt").write_text(T_ORLIB)
    assert run("convert", "t.txt", *words).status == 0

    def routes(path):
        problem = metasched.read(path)
        return [
            [(problem.machines[step.machine], step.duration) for step in job.operations]
            for job in problem.jobs
        ]

    assert routes(words[0]) == routes("t.txt")


def test_an_impossible_plant_is_explained_with_exit_status_1(run):
    Path("p.csv").write_text("job,machine,duration,deadline\nA,M,3,4\nB,M,3,5\nC,M,1,\n")
    done = run("solve", "p.csv", "--out", "p.html")
    assert (done.status, "job 'B' takes 3" in done.out, "'C'" in done.out) == (1, True, False)
    assert "No schedule exists" in Path("p.html").read_text()


def test_an_edit_that_leaves_the_starts_alone_is_seen(run, planned):
    edit("plan.xlsx", "By machine", lambda page: page.cell(2, 1, "Dryer"))
    assert "is on machine 'Dryer', but needs 'Mixer'" in run("check", "plant.xlsx", "plan.xlsx").out


def test_a_changed_setting_counts_for_more_than_the_saved_plan(run, planned):
    edit("plant.xlsx", "Settings", lambda page: page.cell(6, 2, "makespan"))
    done = run("insert", "plant.xlsx", "plan.json")
    assert ("Makespan" in done.out, "is now read with --objective makespan" in done.err) == (True, True)
