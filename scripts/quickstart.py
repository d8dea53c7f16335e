"""Set up .venv in the checkout, then solve the example or run the tests. It needs only Python 3.11+.

python scripts/quickstart.py example
python scripts/quickstart.py test [pytest arguments]
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = Path(os.environ.get("METASCHED_VENV", ROOT / ".venv"))
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
TASKS = {
    "example": (
        ".",
        ["metasched", "solve", "examples/bakery.json", "--out", "plan.json", "--out", "plan.png"],
    ),
    "test": (".[test]", ["pytest"]),
}


def run_module(*words: str) -> None:
    if status := subprocess.call([str(PYTHON), "-m", *words], cwd=ROOT):
        sys.exit(status)


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("metasched needs Python 3.11 or later")
    if len(sys.argv) < 2 or sys.argv[1] not in TASKS:
        sys.exit(__doc__)
    requirement, command = TASKS[sys.argv[1]]
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    print("Installing metasched and its libraries...", flush=True)
    run_module("pip", "install", "--quiet", "--disable-pip-version-check", "--editable", requirement)
    run_module(*command, *sys.argv[2:])


if __name__ == "__main__":
    main()
