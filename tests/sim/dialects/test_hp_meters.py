import re

import pytest
from wires import POOL_VOLTS, Wire, ambient, wall

HOT = pytest.approx(POOL_VOLTS, abs=15e-6)
ROOM = pytest.approx(0.9e-3, abs=0.2e-3)


def ayubs(**options):
    instruments = 'meter = { model = "hp-3456a" }\nscanner = { model = "hp-3421a", voltmeter = "meter" }'
    return Wire(instruments, wall("top", "scanner:0") + ambient("room", "scanner:05"), end="\r\n", **options)


@pytest.mark.parametrize("switch", ["CLS5", "CLS 5", "CLS  5.00", "CLS05"])
def test_the_3456a_reads_the_channel_that_the_3421a_closes(switch):
    wire = ayubs()
    wire.send(switch, "scanner")
    reply = wire.ask("F1R1Z1M0P0T4SO1T3")
    assert re.fullmatch(r"\+000\.\d{4}E-3\r\n", reply)
    assert float(reply) == ROOM
    assert wire.clock.now() == pytest.approx(0.4, abs=0.01)


def test_a_read_that_comes_too_soon_gets_the_previous_channel():
    wire = ayubs()
    wire.send("CLS 0", "scanner")
    assert wire.numbers("T4W1STIT3") == [HOT]
    wire.send("CLS 5", "scanner")
    assert wire.numbers("T3") == [HOT]
    wire.clock.sleep(0.05)
    assert float(wire.port.read(1)) == ROOM
    assert wire.port.read(1) == b""


@pytest.mark.parametrize(("mode", "wait", "expected"), [("SO0", 0, HOT), ("SO0", 0.5, ROOM), ("SO1", 0, ROOM)])
def test_running_free_it_lags_the_scanner_unless_in_system_output_mode(mode, wait, expected):
    wire = ayubs()
    wire.send("CLS 0", "scanner")
    wire.clock.sleep(1)
    wire.send("CLS 5", "scanner")
    wire.clock.sleep(wait)
    assert wire.numbers(f"F1R1T1Z1M0P0{mode}") == [expected]


@pytest.mark.parametrize(
    ("codes", "layout"),
    [
        ("R3", r"\+0\.0042\d\dE\+0"),
        ("R5", r"\+000\.004[23]E\+0"),
        ("R2W.01STI", r"\+004\.2[67]00E-3"),
        ("R2W2STN", r"\+004\.2\d{3}E-3,\+004\.2\d{3}E-3"),
    ],
)
def test_range_and_integration_set_the_digits(codes, layout):
    wire = ayubs()
    wire.send("CLS 0", "scanner")
    assert re.fullmatch(layout + "\r\n", wire.ask(f"SO1{codes}T3"))


def test_an_open_couple_is_an_overload_and_a_bad_code_shows_in_the_serial_poll():
    wire = ayubs(faults=["open-thermocouple@0"])
    wire.send("CLS 0", "scanner")
    assert wire.ask("SM020SO1T3") == "+1.999999E+9\r\n"
    wire.send("7STI")
    assert wire.bench.stations["meter"].dialect.serial_poll() == 16 + 64
    assert wire.numbers("REI") == [10]


def test_the_3421a_has_a_voltmeter_of_its_own():
    assert re.fullmatch(r"\+4\.2\d{4}E-3\r\n", ayubs().ask("DCV 0", "scanner"))


def test_the_3497a_measures_the_channel_it_closes_to_a_microvolt():
    channels = wall("top", "daq:10") + wall("side", "daq:11") + ambient("room", "daq:12")
    wire = Wire('daq = { model = "hp-3497a" }', channels, faults=["open-thermocouple:side@0"])
    assert wire.ask("VR5VT4VF1VN1VS0VW0VC0AE0SO1") == ""
    assert re.fullmatch(r"\+4\.2\d\d00E-3\r\n", wire.ask("AI10"))
    assert wire.ask("AI11") == "+9.00000E+9\r\n"
    assert wire.ask("AC12") == ""
    assert wire.numbers("VT3") == [ROOM]
