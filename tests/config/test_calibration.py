import pytest

from boilrig.config.calibration import Calibration, Correction, format_calibration, parse_calibration
from boilrig.config.errors import InputError


def test_a_file_as_typed():
    text = """made = 2026-03-02
    [channels]
    top = { offset = "-0,18 degF" }
    side = { curve = [["80.5 °C", "80 °C"], ["300 K", "300.1 K"]], standard_uncertainty = "10 mK" }"""
    calibration = parse_calibration(text, "c.toml")
    assert calibration.made == "2026-03-02"
    assert calibration.channels["top"].offset == pytest.approx(-0.1)
    assert calibration.channels["side"] == Correction(0.0, ((300.0, 300.1), (353.65, 353.15)), 0.01)


def test_what_is_written_reads_back():
    channels = {"wall 1.ü": Correction(-0.125, standard_uncertainty=0.004), "b": Correction(curve=((298.15, 298.4),))}
    calibration = Calibration({**channels, "c": Correction()}, "today", 'a "good"\nthermometer \\ 沸\x7f')
    assert parse_calibration(format_calibration(calibration), "c.toml") == calibration


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs a .channels. table"),
        ("[channels]\na = 0.1", "channels.a: Give an offset"),
        ("[channels]\na = { offset = 0.1 }", "has no unit"),
        ('[channels]\na = { ofset = "1 K" }', 'Did you mean "offset"'),
        ('[channels]\na = { curve = ["1 K"] }', "pairs of read and true"),
        ('[channels]\na = { curve = [["300 K", "300 K"], ["300 K", "301 K"]] }', "two pairs for one reading"),
        ('[channels]\na = { offset = "1 K", standard_uncertainty = "-1 K" }', "negative"),
        ('maid = "x"\n[channels]\na = {}', r"(?s)maid.*channels\.a"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(InputError, match=f"{message}") as caught:
        parse_calibration(text, "c.toml")
    assert str(caught.value).startswith("c.toml: ")
