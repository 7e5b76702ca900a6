"""Time, peak memory and the shares of FORM and Python, for whole processes with no cache.

    python benchmarks/run.py [GROUP...]

The groups are six, eight, universal, tree and growth; the default is all of them. Each prints a Markdown table.
"""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil
from form_bin import form_command

from covgen.matching.setup import matching_loops, theory_of
from covgen.matching.tree import classical_solution
from covgen.model.load import load_model

HERE = Path(__file__).resolve().parent
SAMPLING_SECONDS = 0.02
SHORT_SECONDS = 10  # runs shorter than this are repeated, and the fastest of three counts


class Usage(NamedTuple):
    seconds: float
    megabytes: float
    form_share: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} | {self.megabytes:.0f} | {self.form_share:.0%} | {1 - self.form_share:.0%}"


def measure_once(command: list[str]) -> Usage:
    """Memory is the largest sum over the process tree, so pages that workers share count for each."""
    start = time.perf_counter()
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    busy: dict[int, tuple[bool, float]] = {}
    peak = 0
    while process.poll() is None:
        held = 0
        with contextlib.suppress(psutil.Error):
            for member in [process, *process.children(recursive=True)]:
                busy[member.pid] = "form" in member.name(), sum(member.cpu_times()[:2])
                held += member.memory_info().rss
        peak = max(peak, held)
        with contextlib.suppress(psutil.TimeoutExpired):
            process.wait(max(SAMPLING_SECONDS, (time.perf_counter() - start) / 50))
    if process.returncode:
        sys.exit(f"failed: {' '.join(command)}")
    in_form = sum(seconds for is_form, seconds in busy.values() if is_form)
    return Usage(time.perf_counter() - start, peak / 1e6, in_form / (sum(s for _, s in busy.values()) or 1))


def measure(*command: str) -> Usage:
    first = measure_once(list(command))
    return min([first, *(measure_once(list(command)) for _ in range(2 * (first.seconds < SHORT_SECONDS)))])


def covgen(arguments: str) -> Usage:
    with tempfile.TemporaryDirectory() as folder:
        options = ["--no-cache", "--no-progress", "-o", f"{folder}/result.json"]
        return measure(sys.executable, "-m", "covgen", *arguments.split(), *options)


def heading(*first_columns: str) -> None:
    columns = [*first_columns, "seconds", "MB", "FORM", "Python"]
    print(f"\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)


def table(*runs: str) -> None:
    heading("run")
    for arguments in runs:
        print(f"| `{arguments}` | {covgen(arguments)} |", flush=True)


def six() -> None:
    models = ("singlet", "vectorlike_lepton", "s1s3_leptoquarks", "sfermions_gauginos")
    table("match triplet_bosonic --off-shell", *(f"match {model}" for model in models), "rge SMEFT")


def eight() -> None:
    table(*(f"match {model} --dim 8" for model in ("singlet", "triplet", "vectorlike_lepton", "s1s3_leptoquarks")))


def universal() -> None:
    table(
        "universal --dim 8",
        "universal --dim 6 --loops all --statistics all",
        "universal --dim 6 --loops all --open-derivatives",
        "universal --dim 4 --loops all --statistics all --open-derivatives",
        "universal --dim 10 --degenerate",
    )
    baseline = measure(*form_command, "-d", "DIMENSION=10", str(HERE / "baseline_logarithm.frm"))
    print(f"| baseline: the whole logarithm at dimension 10 in plain FORM, not reduced | {baseline} |")


def tree() -> None:
    heading("tree level at dimension 8")
    for model in ("singlet", "triplet"):
        print(f"| covgen, `{model}`, reduced | {covgen(f'match {model} --dim 8 --loops none --off-shell')} |")
        peer = measure(sys.executable, str(HERE / "peer_matchingtools.py"), model, "8")
        print(f"| matchingtools, `{model}`, not reduced | {peer} |")
    print("\n| solving and substituting alone | covgen, seconds | matchingtools, seconds |\n|---|---|---|")
    for model in ("singlet", "triplet"):
        command = [sys.executable, str(HERE / "peer_matchingtools.py"), model, "8", "compare"]
        print(f"| `{model}` | {subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()} |")


def growth() -> None:
    """Vector-like leptons of different masses, which all meet in loops."""
    heading("heavy fields", "loops", "ms a loop")
    for count in (1, 2, 4, 7, 10):
        numbers = range(count)
        text = 'extends = "SM"\n'
        text += "".join(f'fields.E{n} = {{type="dirac", rep={{U1Y="-1"}}, mass="M{n}", heavy=true}}\n' for n in numbers)
        text += "".join(f'couplings.y{n} = {{indices=["family"]}}\n' for n in numbers)
        text += "".join(f'lagrangian.y{n} = "y{n}[p] * bar(l[i,p]) * E{n} * H[i] + h.c."\n' for n in numbers)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "leptons.toml")
            path.write_text(text)
            theory = theory_of(load_model(path), 12)
            loops = len(matching_loops(theory, classical_solution(theory, 12), 12, "all"))
            usage = covgen(f"match {path}")
        print(f"| {count} | {loops:,} | {1000 * usage.seconds / loops:.1f} | {usage} |", flush=True)


GROUPS = {group.__name__: group for group in (six, eight, universal, tree, growth)}

if __name__ == "__main__":
    if set(sys.argv[1:]) - set(GROUPS):
        sys.exit(__doc__)
    for name in sys.argv[1:] or GROUPS:
        GROUPS[name]()
