"""The making of a catalogued instance: from Taillard's seeds, from the user's folder, or by a download."""

import os
from collections.abc import Iterator
from pathlib import Path

from metasched.errors import InputError
from metasched.io.benchmarks.catalogue import Entry
from metasched.io.benchmarks.layouts import LAYOUTS, parse_layout
from metasched.io.benchmarks.lines import model_of
from metasched.io.text import load_text, naming
from metasched.model.builder import Model
from metasched.model.flags import ProblemFlags
from metasched.model.generators.shops import taillard_routes

_HOME = "https://raw.githubusercontent.com/ScheduleOpt/benchmarks/79f0edc1a2e95ed0e3cc105e79a6d03910a6d091"
_JOB_SHOP_AUTHORS = {
    "ft": "FisherThompson1963",
    "la": "Lawrence1984",
    "abz": "AdamsBalasZawack1988",
    "orb": "ApplegateCook1991",
    "swv": "StorerWuVaccari1992",
    "yn": "YamadaNakano1992",
    "dmu": "DemirkolMehtaUzsoy1998",
}
# For each set: its folder under the home, its files' extension, and their layout.
_PLACES = {
    **{name: (f"jobshop/instances/text/{by}", ".txt", "orlib") for name, by in _JOB_SHOP_AUTHORS.items()},
    "mk": ("flexible-jobshop/instances/fjsp/Brandimarte1993", ".txt", "fjsp"),
    **{name: (f"rcpsp/instances/{name}", ".rcp", "patterson") for name in ("j30", "j120")},
}
_TIMEOUT_SECONDS = 30


def model_for(entry: Entry) -> Model:
    """Return the instance as a model. One that comes from a file is checked against the catalogue."""
    if entry.time_seed is not None:
        routes = taillard_routes(entry.jobs, entry.machines, entry.time_seed, entry.machine_seed)
        is_open = entry.set == "ta-open"
        model = model_of(map(sorted, routes) if is_open else routes, entry.machines, is_open=is_open)
    else:
        model = _from_data_folder(entry) or _downloaded(entry)
    model.name = entry.name
    return model


def cache_folder() -> Path:
    """Return the folder that keeps the downloads."""
    from platformdirs import user_cache_path

    return user_cache_path("metasched") / "benchmarks"


def _checked(path: Path, entry: Entry) -> Model:
    """Read the file, and compare the problem's hash. Copies of an instance differ in their white space."""
    layout = "psplib" if path.suffix == ".sm" else _PLACES[entry.set][2]
    _, (model,) = parse_layout(load_text(path), ProblemFlags(format=layout), entry.name, False, list(LAYOUTS))
    if (found := model.build().fingerprint) != entry.fingerprint:
        raise InputError(f"is not the published {entry.name}: its hash is {found}, not {entry.fingerprint}")
    return model


def _from_data_folder(entry: Entry) -> Model | None:
    for path in _own_copies(entry):
        with naming(path):
            return _checked(path, entry)
    return None


def _own_copies(entry: Entry) -> Iterator[Path]:
    """Yield the instance's files in the folder METASCHED_DATA, and then in the folders directly below it."""
    if not (folder := os.environ.get("METASCHED_DATA")):
        return
    if not Path(folder).is_dir():
        raise InputError(f"METASCHED_DATA is {folder}, which is not a folder")
    names = [entry.name + _PLACES[entry.set][1]]
    if names[0].endswith(".rcp"):
        # PSPLIB itself calls j30_1_1 j301_1.
        names.append(entry.name.replace("_", "", 1) + ".sm")
    for pattern in (*names, *(f"*/{name}" for name in names)):
        yield from sorted(Path(folder).glob(pattern))


def _downloaded(entry: Entry) -> Model:
    """Return the instance from the cache. It is downloaded if it is missing there, or damaged."""
    folder, extension, _ = _PLACES[entry.set]
    path = cache_folder() / (entry.name + extension)
    try:
        return _checked(path, entry)
    except InputError:
        pass
    url = f"{(os.environ.get('METASCHED_MIRROR') or _HOME).rstrip('/')}/{folder}/{path.name}"
    try:
        path.unlink(missing_ok=True)
        _download(url, path, entry)
    except (OSError, ValueError) as error:
        cause = str(error) if isinstance(error, InputError) else f"cannot be downloaded: {error}"
        advice = f"You can put {path.name} into a folder, and name that in the variable METASCHED_DATA"
        raise InputError(f"{url}: {cause}. {advice}") from None
    return _checked(path, entry)


def _download(url: str, path: Path, entry: Entry) -> None:
    import pooch

    def download_and_check(url: str, temporary: str, owner: object) -> None:
        pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)(url, temporary, owner)
        # pooch's own check is of the bytes. It keeps the file only if this one passes.
        _checked(Path(temporary), entry)

    store = pooch.Pooch(path.parent, "", registry={path.name: None}, urls={path.name: url})
    store.fetch(path.name, downloader=download_and_check)
