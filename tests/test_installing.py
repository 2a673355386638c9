"""boilrig installed outside the checkout, from a wheel and from a git URL, runs the same experiment."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from trial import write_rig

from boilrig.rig import open_run

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = ("analysis", "config", "drivers", "rig", "sim")
PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    copy = tmp_path_factory.mktemp("source")
    for name in FOLDERS:
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("__init__.py", "__main__.py", "py.typed", "pyproject.toml", "README.md", "tasks.py"):
        shutil.copy(ROOT / name, copy)
    return copy


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, source], check=True)
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_every_source_file_and_preset_under_one_name(source, wheel):
    names = set(zipfile.ZipFile(wheel).namelist())
    files = [path for name in FOLDERS for path in (source / name).rglob("*") if path.is_file()]
    assert {f"boilrig/{path.relative_to(source).as_posix()}" for path in files} - names == set()
    assert {name.split("/")[0].split("-")[0] for name in names} == {"boilrig"}


def git_url(source):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    author = ["-c", "user.name=boilrig", "-c", "user.email=boilrig@example.org"]
    for words in (["init", "-q"], ["add", *FOLDERS, "*.py", "*.toml", "*.md"], [*author, "commit", "-qm", "Source"]):
        subprocess.run(["git", *words], cwd=source, check=True)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_an_installed_copy_runs_the_same_experiment(boilrig, source, wheel, tmp_path, way):
    site = tmp_path / "site"
    subprocess.run(
        [*PIP, "install", *OFFLINE, "--target", site, wheel if way == "wheel" else git_url(source)], check=True
    )
    rig = write_rig(tmp_path, {"protocol": {"steps": ["45 kW/m^2"]}}, preset="ayub-water")
    words = ["run", str(rig), "--sim", "--speed", "max", "--headless", "--out"]
    program = f"import boilrig.rig.cli as cli; assert cli.__file__.startswith({str(site)!r}); cli.main()"
    elsewhere = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}, "stdin": subprocess.DEVNULL}
    subprocess.run([sys.executable, "-c", program, *words, "there.h5"], check=True, **elsewhere)
    assert boilrig(*words, tmp_path / "here.h5").status == 0
    pd.testing.assert_frame_equal(open_run(tmp_path / "there.h5").points, open_run(tmp_path / "here.h5").points)
