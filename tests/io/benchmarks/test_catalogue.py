"""Benchmarks by name. Downloads come from a server on the loopback interface."""

import csv
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

import metasched
from metasched import InputError
from metasched.io.benchmarks import catalogue, fetching
from metasched.model.generators.shops import taillard_routes
from tests.support import DATA, T_ORLIB, needs_data

PATTERSON = "4 2\n3 2\n0 0 0 2 2\n 3\n5 3 0 1 4\n2 1 2 1 4\n0 0 0 0\n"


def names(text):
    return [entry.name for entry in catalogue.select(text)]


def test_names_ranges_and_sets():
    assert names("ta08-11") == names("TA08-ta11") == ["ta08", "ta09", "ta10", "ta11"]
    assert names("ta009-10, yn4,ta009") == ["ta009", "ta010", "yn4"]
    assert names("tai_4x4_9-10") == ["tai_4x4_9", "tai_4x4_10"]
    assert [len(names(one)) for one in ("la", "ta", "ta-flow", "ta-open")] == [40, 80, 120, 60]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("la41", "unknown benchmark 'la41'"),
        ("la10-05", "from la10 must end between it and la40, not at 'la05'"),
        ("la01-ta02", "not at 'ta02'"),
        ("ta01-02", "names 2 instances: get them from benchmark_set"),
    ],
)
def test_a_wrong_name_is_explained(name, message):
    with pytest.raises(InputError, match=message):
        metasched.benchmark(name)


def test_taillards_seeds_give_the_catalogued_hashes():
    small = [entry for entry in catalogue.select("ta,ta-flow,ta-open") if entry.jobs <= 20]
    assert [metasched.benchmark(one.name).fingerprint for one in small] == [one.fingerprint for one in small]


@needs_data
@pytest.mark.parametrize(
    ("names", "folder"), [("ta", "jobshop"), ("ta-flow", "flowshop"), ("ta-open", "openshop")]
)
def test_taillards_seeds_give_the_published_files_and_values(names, folder):
    with (DATA / folder / "best_known.csv").open() as file:
        values = {row["instance"]: int(row["upper"]) for row in csv.DictReader(file)}
    for entry in catalogue.select(names):
        routes = taillard_routes(entry.jobs, entry.machines, entry.time_seed, entry.machine_seed)
        if folder == "openshop":
            numbers = [duration for route in routes for _, duration in sorted(route)]
        else:
            numbers = [number for route in routes for step in route for number in step]
        words = (DATA / folder / f"{entry.name}.txt").read_text().split()
        assert [entry.jobs, entry.machines, *numbers] == list(map(int, words))
        assert entry.known[entry.fingerprint].value == values[entry.name]


@needs_data
def test_the_other_instances_are_found_in_the_data_folder():
    others = "ft,la,abz,orb,swv,yn,dmu,mk,j30,j120"
    assert [metasched.best_known(one).instance for one in metasched.benchmark_set(others)] == names(others)


def test_a_best_known_value_holds_only_for_its_own_problem(tmp_path):
    def value(**options):
        known = metasched.best_known(metasched.benchmark("ta001", **options))
        return known and known.value

    assert (value(), value(no_wait=True), value(max_wait=0)) == (1278, 1486, 1486)
    assert value(max_wait=1) is value(objective="weighted-completion") is value(interruptible=True) is None
    metasched.write(metasched.benchmark("ta01"), tmp_path / "mine.txt")
    assert metasched.best_known(metasched.read(tmp_path / "mine.txt"))[:3] == ("ta01", 1231, 1231)


def test_commands_take_a_benchmark_for_a_file(run, tmp_path):
    assert run("convert", "bench:ta01-10", "--instance", "3", "--out", "shop.txt").status == 0
    assert metasched.read(tmp_path / "shop.txt") == metasched.benchmark("ta03")
    assert "bench:ta01-10: holds 10 instances: give --instance" in run("describe", "bench:ta01-10").err


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """Serves a small shop in the place of la01."""
    served = tmp_path / "served" / "jobshop/instances/text/Lawrence1984/la01.txt"
    served.parent.mkdir(parents=True)
    served.write_text(T_ORLIB)
    shop = metasched.read(served)
    entry = catalogue.entries()["la01"]._replace(fingerprint=shop.fingerprint)
    monkeypatch.setitem(catalogue.entries(), "la01", entry)
    asked = []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            asked.append(self.path)

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path / "served")) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("METASCHED_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("METASCHED_DATA", raising=False)
        monkeypatch.setattr(fetching, "cache_folder", lambda: tmp_path / "cache")
        yield SimpleNamespace(shop=shop, file=served, asked=asked, cache=tmp_path / "cache")
        server.shutdown()


def test_a_file_is_downloaded_once_whatever_its_white_space_and_again_if_damaged(mirror):
    mirror.file.write_bytes(T_ORLIB.replace(" ", "\t ").replace("\n", "\r\n").encode())
    assert metasched.benchmark("la01") == metasched.benchmark("la01") == mirror.shop
    assert mirror.asked == ["/jobshop/instances/text/Lawrence1984/la01.txt"]
    (mirror.cache / "la01.txt").write_text(T_ORLIB[:9])
    assert (metasched.benchmark("la01"), len(mirror.asked)) == (mirror.shop, 2)


@pytest.mark.parametrize(
    ("content", "message"),
    [(T_ORLIB.replace("5", "6"), "is not the published la01"), ("<html>", "line 1"), (None, "404")],
)
def test_a_bad_download_is_refused_and_not_kept(content, message, mirror):
    mirror.file.write_text(content) if content else mirror.file.unlink()
    with pytest.raises(InputError, match=rf"bench:la01: http://127.*la01.txt: .*{message}.*METASCHED_DATA"):
        metasched.benchmark("la01")
    assert list(mirror.cache.iterdir()) == []


def test_the_data_folder_comes_first_and_is_checked_too(mirror, monkeypatch):
    monkeypatch.setenv("METASCHED_DATA", str(mirror.file.parents[1]))
    assert metasched.benchmark("la01") == mirror.shop
    mirror.file.write_text(T_ORLIB.replace("5", "6"))
    with pytest.raises(InputError, match=r"Lawrence1984.la01.txt: is not the published la01"):
        metasched.benchmark("la01")
    assert mirror.asked == []


def test_a_patterson_file_is_detected_and_its_lines_may_wrap(tmp_path):
    (tmp_path / "p.rcp").write_text(PATTERSON)
    model = metasched.Model()
    model.add_resource("R1", 3)
    model.add_resource("R2", 2)
    for number, (duration, uses) in enumerate([(0, {}), (5, {"R1": 3}), (2, {"R1": 1, "R2": 2}), (0, {})], 1):
        model.add_job(number).add_operation(None, duration, uses=uses)
    for pair in ((1, 2), (1, 3), (2, 4), (3, 4)):
        model.add_lag(*pair)
    assert metasched.read(tmp_path / "p.rcp") == model.build()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PATTERSON[:-4], "line 7: the file ends within activity 4 of 4"),
        (PATTERSON + "7\n", "line 8: '7' follows the 4 activities"),
        (PATTERSON.replace(" 3\n", " 9\n"), "line 4: there is no activity 9"),
        (PATTERSON.replace("5 3", "5 x"), "line 5: activity 2: an amount must be"),
    ],
)
def test_a_fault_in_a_patterson_file_is_placed(text, message, tmp_path):
    (tmp_path / "p.rcp").write_text(text)
    with pytest.raises(InputError, match=message):
        metasched.read(tmp_path / "p.rcp")


@needs_data
def test_a_project_has_one_hash_in_both_of_its_layouts(tmp_path, monkeypatch):
    project = metasched.benchmark("j30_1_1")
    lines = [line.split() for line in (DATA / "rcpsp" / "j301_1.sm").read_text().splitlines()]
    rows = [words for words in lines if words and all(map(str.isdecimal, words))]
    activities = [[*needs[2:], *links[2:]] for links, needs in zip(rows[1:33], rows[33:65], strict=True)]
    (tmp_path / "j30_1_1.rcp").write_text("\n".join(map(" ".join, [["32", "4"], rows[-1], *activities])))
    monkeypatch.setenv("METASCHED_DATA", str(tmp_path))
    assert metasched.benchmark("j30_1_1") == project
