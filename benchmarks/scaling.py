"""Time a covgen command on one worker and on two, and project its time on many.

    python benchmarks/scaling.py match singlet --dim 8

The projection takes the job times and the serial part of the run on one worker, and deals the jobs of each stage out,
largest first. It leaves out queues, networks and the tables that each new worker builds.
"""

import heapq
import json
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROUNDS = 3  # taken in turn; the fastest run of each kind counts
PROJECTED_WORKERS = (2, 16, 128, 1024)


def measure(arguments: list[str], workers: int) -> tuple[float, list[list[float]]]:
    """The seconds of the whole process with no cache, and those of each job of each stage."""
    with tempfile.TemporaryDirectory() as folder:
        timings = Path(folder, "timings.json")
        options = ["--no-cache", f"--jobs={workers}", f"--timings={timings}", "-o", f"{folder}/result.json"]
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "covgen", *arguments, *options], check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - start, [stage["jobs"] for stage in json.loads(timings.read_text())["stages"]]


def stage_seconds(jobs: list[float], workers: int) -> float:
    """When the last worker ends, if each job goes to the worker that is free first."""
    loads = [0.0] * workers
    for seconds in sorted(jobs, reverse=True):
        heapq.heapreplace(loads, loads[0] + seconds)
    return max(loads)


def machine_limit(arguments: list[str], alone: float) -> float:
    """The speed of two separate runs at once, against one: the most that two workers can gain on this machine."""
    with ThreadPoolExecutor() as pool:
        return sum(alone / seconds for seconds, _ in pool.map(measure, [arguments] * 2, [1, 1]))


def main(arguments: list[str]) -> None:
    rounds = [(measure(arguments, 1), measure(arguments, 2)) for _ in range(ROUNDS)]
    (one, stages), (two, _) = map(min, zip(*rounds))
    print(f"Two separate runs at once have {machine_limit(arguments, one):.2f} times the speed of one.")
    jobs = [seconds for stage in stages for seconds in stage]
    serial = one - sum(jobs)
    print(f"{len(jobs):,} jobs in {len(stages)} stages, the longest {max(jobs):.2f} s; serial part {serial:.1f} s\n")
    rows = [(1, one, "measured"), (2, two, "measured")]
    rows += [(n, serial + sum(stage_seconds(stage, n) for stage in stages), "projection") for n in PROJECTED_WORKERS]
    print("| workers | seconds | speed | |\n|---|---|---|---|")
    for workers, seconds, kind in rows:
        print(f"| {workers:,} | {seconds:.1f} | {one / seconds:.2f} | {kind} |")


if __name__ == "__main__":
    main(sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
