"""Measure `auto` on the 52 published shops again, and rewrite its tables and its plot. It takes half an hour.

python -m benchmarks.headline [SECONDS...]
"""

import sys

import metasched
from benchmarks import instances, record, report

if __name__ == "__main__":
    problems = {name: instances.load(name) for name in instances.expand(["published"])}
    for seconds in map(float, sys.argv[1:] or (1, 10, 60)):
        # Named after the code, so that it resumes its own runs and no older ones.
        folder = f"campaigns/headline-{instances.source_digest()}-{seconds:g}s"
        metasched.campaign(problems, ["auto"], time_limit=seconds, workers=2, out=folder, progress=True)
        record.save([*record.load(), *record.runs_of(folder)])
    report.rewrite_docs()
