"""Write the Python examples of each page of the manual into a file, for the type checker.

python scripts/manual_examples.py FOLDER
"""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

if __name__ == "__main__":
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        if blocks := re.findall(r"(?s)```python\n(.*?)```", page.read_text(encoding="utf-8")):
            name = f"manual_{page.stem.lower().replace('-', '_')}.py"
            (Path(sys.argv[1]) / name).write_text("\n".join(blocks), encoding="utf-8")
