"""Where a result goes: `--out`, `--json` and the summary."""

import warnings
from collections.abc import Sequence
from pathlib import Path

from metasched.errors import InputError, MetaschedWarning
from metasched.io import files, result_json
from metasched.io.text import replace_file, require_writable
from metasched.model.result import Result
from metasched.report.summary import summary

# The result itself is written before its slower pictures.
_SUFFIXES = (".json", ".png", ".svg")


def require_outputs(paths: Sequence[Path], inputs: Sequence[Path]) -> None:
    for path in paths:
        if path.suffix.lower() not in _SUFFIXES:
            raise InputError(f"{path}: the name must end in one of {', '.join(_SUFFIXES)}")
        require_writable(path)
        if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
            raise InputError(f"{path}: writing the result here would replace the problem")


def deliver(result: Result, paths: Sequence[Path], as_json: bool) -> None:
    """Write every file and print the result. One failure does not cost the other copies."""
    written, failures = [], []
    for path in sorted(paths, key=lambda path: _SUFFIXES.index(path.suffix.lower())):
        try:
            if _write(result, path):
                written.append(str(path))
        except InputError as error:
            failures.append(str(error))
    if as_json:
        print(result_json.dump(result, ascii_only=True), end="")
    else:
        print(summary(result) + (f"\n{'Written':<12} {', '.join(written)}" if written else ""))
    if failures:
        raise InputError("; ".join(failures))


def _write(result: Result, path: Path) -> bool:
    if path.suffix.lower() == ".json":
        files.write(result, path)
    elif result.schedule is None:
        warnings.warn(f"{path} was not written: there is no schedule to draw", MetaschedWarning, stacklevel=2)
        return False
    else:
        from metasched.report.gantt import gantt_image

        replace_file(path, gantt_image(result.schedule, path.suffix.lower()[1:]))
    return True
