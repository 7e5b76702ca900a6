"""covgen installed outside the checkout, with no `form` on PATH, runs the paper's triplet."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
pytestmark = pytest.mark.slow


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wheel(folder):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", folder, ROOT)
    return next(folder.glob("covgen-*.whl"))


def git_url(_):
    if not ((ROOT / ".git").exists() and shutil.which("git")):
        pytest.skip("not a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_a_fresh_installation_runs_the_triplet(source, tmp_path):
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    programs = tmp_path / "venv" / "bin"
    run(programs / "pip", "install", source(tmp_path))
    bare = {"PATH": str(programs), "HOME": str(tmp_path)}
    for example in ("triplet", "triplet_bosonic"):
        run("covgen", "examples", example, env=bare, cwd=tmp_path)
    options = ["--off-shell", "--loops", "mixed", "--basis", "triplet_operators.toml"]
    table = run("covgen", "match", "triplet_bosonic.toml", *options, env=bare, cwd=tmp_path)
    assert "- 9 kappa^4/(2 M^6)" in table  # in O_H, as in the paper
    assert "tr(" in run("covgen", "universal", "--dim", "4", env=bare, cwd=tmp_path)
