import pytest
from hypothesis import given
from hypothesis import strategies as st
from wires import Wire, wall

from boilrig.sim.dialects.catalogue import MODELS

SUPPLY = 'supply = { model = "keysight-n5700" }'


@pytest.mark.parametrize(
    "command",
    [
        "VOLT 12",
        "volt 1.2E+01",
        ":SOURce:VOLTage:LEVel:IMMediate:AMPLitude 12",
        "sour:volt:ampl +12.0 V",
        "VOLT 12000 MV",
        "CURR 1;VOLT 12;",
        "VOLT:PROT 100;*CLS;LEV 12",
        "OUTP:STAT OFF;:VOLT\t12\r",
    ],
)
def test_a_command_has_many_spellings(command):
    wire = Wire(SUPPLY)
    wire.send(command)
    assert wire.ask("VOLT?;:SYST:ERR?") == '+1.200000E+01;+0,"No error"\n'


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("VOLTA 12", -113),
        ("OUTP:STAT OFF;VOLT 12", -113),
        ("VOLT", -109),
        ("VOLT 1,5", -108),
        ("VOLT 12 A", -131),
        ("VOLT nan", -104),
        ("VOLT 1e999", -222),
        ("VOLT -1", -222),
        ("OUTP MAYBE", -224),
        ("MEAS:TEMP?", -113),
    ],
)
def test_a_faulty_command_sends_nothing_and_queues_an_error(command, code):
    wire = Wire(SUPPLY)
    assert wire.ask(command) == ""
    assert [wire.error(), wire.error()] == [code, 0]
    assert wire.numbers("VOLT?") == [0]


def test_the_error_queue_overflows_and_is_cleared():
    wire = Wire(SUPPLY)
    for _ in range(12):
        wire.send("NONSENSE")
    assert [wire.error() for _ in range(11)] == [-113] * 9 + [-350, 0]
    wire.send("NONSENSE")
    assert wire.ask("*ESR?;*CLS;*ESR?;:SYST:ERR?") == '160;0;+0,"No error"\n'


def test_a_message_may_arrive_in_pieces():
    wire = Wire(SUPPLY)
    for piece in (b"VO", b"LT 7\nVOL", b"T?", b"\n"):
        wire.port.write(piece)
    assert wire.port.read(1) == b"+7.000000E+00\n"


VOCABULARY = """
VOLT CURR OUTP MEAS CONF TEMP ROUT SCAN READ INIT FETC TRAC DATA NUM VAL ITEM1 FUNC SAMP COUN TC T ON
CLS AI VR VT T3 STI STN VSET OUT PV ADR : ; ? , (@101) (@101:103) (@ ) ' 0 6 -1 .5 1e400 99999999 \xb2
"""
WORDS = [*VOCABULARY.split(), " "]


@pytest.mark.parametrize("model", MODELS)
def test_no_bytes_make_an_instrument_fail(model):
    wire = Wire(f'box = {{ model = "{model}" }}', wall("top", "box:101"))
    is_modbus = wire.bench.is_modbus("box")

    @given(st.binary(max_size=12), st.lists(st.sampled_from(WORDS), max_size=8))
    def talk(noise, words):
        if is_modbus:
            wire.modbus("01" + bytes([len(words) * 2 % 17]).hex() + noise.hex())
        wire.port.write(noise + b"\r\n" + "".join(words).encode("latin-1") + b"\r\n")
        assert isinstance(wire.port.read(0.1), bytes)

    talk()
