"""The files that `boilrig report` writes, and those that it leaves alone."""

import subprocess
import sys

import pytest
from PIL import Image
from reports import boiling, svg_words, write_run


@pytest.fixture
def table(tmp_path):
    return write_run(tmp_path / "Siedeversuch ü 沸騰.h5", boiling(), scans=0, simulated=True)


def test_figures_come_in_three_formats_at_a_column_s_width(boilrig, table, tmp_path):
    folder = tmp_path / "paper" / "figures"
    assert boilrig("report", table, "--out", folder / "report.html", "--figures", folder).status == 0
    names = {
        f"{name}.{kind}" for name in ("boiling-curve", "heat-transfer-coefficient") for kind in ("svg", "pdf", "png")
    }
    assert {path.name for path in folder.iterdir()} == {*names, "report.html"}
    with Image.open(folder / "boiling-curve.png") as image:
        assert image.width / image.info["dpi"][0] * 25.4 == pytest.approx(90, abs=0.1)
        assert image.info["dpi"][0] == pytest.approx(600, abs=0.01)
    pdf = (folder / "boiling-curve.pdf").read_bytes()
    assert b"/MediaBox [ 0 0 255.1" in pdf  # 90 mm in points
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    assert "SIMULATED DATA" in svg_words((folder / "boiling-curve.svg").read_bytes())


def test_nothing_is_replaced_without_force_and_the_same_run_gives_the_same_bytes(boilrig, table, tmp_path):
    out, folder = tmp_path / "report.html", tmp_path / "figures"
    words = ("report", table, "--out", out, "--figures", folder)
    folder.mkdir()
    (folder / "heat-transfer-coefficient.png").write_bytes(b"mine")
    refused = boilrig(*words)
    assert (refused.status, "--force" in refused.err) == (2, True)
    assert not out.exists()
    assert [path.read_bytes() for path in folder.iterdir()] == [b"mine"]

    assert boilrig(*words, "--force").status == 0
    written = {path: path.read_bytes() for path in (out, *folder.iterdir())}
    assert "report.html: exists already" in boilrig("report", table, "--out", out).err
    assert boilrig(*words, "--force").status == 0
    assert {path: path.read_bytes() for path in written} == written


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run.h5 --out run.h5 --force", "ends in .html"),
        ("run.h5 --out nowhere/a.html", "Make the folder nowhere first"),
        ("run.h5 --out a.html --figures run.h5", "cannot be made a folder"),
        ("run.h5 --out a.html --reference run.h5", "both the only run and the reference"),
        ("run.h5 run.h5 --out a.html", "named twice"),
        ("absent.h5 --out a.html", "absent.h5"),
    ],
)
def test_bad_arguments_give_a_message_and_leave_nothing(boilrig, tmp_path, monkeypatch, words, message):
    before = write_run(tmp_path / "run.h5", boiling(), scans=0).read_bytes()
    monkeypatch.chdir(tmp_path)
    result = boilrig("report", *words.split())
    assert result.status == 2
    assert message in result.err
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_it_needs_no_screen_and_ignores_the_user_s_matplotlib_settings(table, tmp_path):
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\nbackend: qtagg\nsavefig.bbox: tight\n", encoding="utf-8")
    program = (
        "import sys; from pathlib import Path; from boilrig.rig.report.writing import write_report\n"
        "write_report([*Path().glob('*.h5')], Path('a.html'), figures=Path('a'))\n"
        "assert not [name for name in sys.modules if name.startswith(('PyQt', 'matplotlib.pyplot'))]"
    )
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
    assert b'width="255.1' in (tmp_path / "a" / "boiling-curve.svg").read_bytes()
