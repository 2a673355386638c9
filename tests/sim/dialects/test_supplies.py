import re

import pytest
from wires import Wire, wall

TWO_AMPS = pytest.approx(2, rel=0.04)
"""100 V across a heater of nominally 50 ohm."""


def supply(model, extra="", **options):
    return Wire(f'supply = {{ model = "{model}"{extra} }}', **options)


@pytest.mark.parametrize(
    ("model", "ohms", "volts", "named"),
    [
        ("keysight-n5700", 57.6, 240, "N5771A"),
        ("keysight-n5700", 2, 45, "N5767A"),
        ("keysight-n8700", 50, 240, "N8741A"),
    ],
)
def test_the_rating_fits_the_rig(model, ohms, volts, named):
    wire = supply(model, ohms=ohms, limits=f'voltage = "{volts} V"\npower = "900 W"')
    assert wire.ask("*IDN?").split(",")[1] == named


def test_after_a_reset_the_current_limit_lets_nothing_through():
    wire = supply("keysight-n5700")
    assert wire.numbers("*RST;VOLT 100;OUTP ON;MEAS:VOLT?") == [0]
    assert wire.numbers("CURR 5;:MEAS:VOLT?;CURR?;:STAT:OPER:COND?") == [pytest.approx(100, abs=0.01), TWO_AMPS, 256]
    assert wire.numbers("CURR 1;:MEAS:CURR?;:STAT:OPER:COND?") == [pytest.approx(1, abs=0.001), 1024]
    assert wire.ask("OUTP OFF;OUTP?") == "0\n"
    assert wire.plant.volts == 0


def test_a_refused_setting_keeps_the_old_value():
    wire = supply("keysight-n5700")
    wire.send("VOLT 100;VOLT:PROT 110")
    for refused in ("VOLT 105", "VOLT:PROT 104", "VOLT:LIM:LOW 50;:VOLT 0", "VOLT 400"):
        wire.send(refused)
        assert wire.error() != 0
        assert wire.numbers("VOLT?;VOLT:PROT?") == [100, 110]


def test_a_short_meets_the_current_limit_with_nobody_talking():
    wire = supply("keysight-n5700", faults=["shorted-heater@10"])
    wire.send("CURR 3;VOLT 100;OUTP ON")
    wire.clock.sleep(12)
    assert wire.plant.amps == pytest.approx(3)
    assert wire.numbers("CURR:PROT:STAT ON;:STAT:QUES:COND?;:MEAS:CURR?") == [2, 0]


def test_a_climbing_voltage_trips_the_protection():
    wire = supply("keysight-n5700", faults=["power-drift@10"])
    wire.send("CURR 5;VOLT 100;VOLT:PROT 110;:OUTP ON")
    wire.clock.sleep(20)
    assert wire.plant.volts == 0
    assert wire.numbers("STAT:QUES:COND?") == [1]


N6700_ON = "CURR 5,(@1);VOLT 200,(@1);OUTP ON,(@1)"


def test_the_n6700_watchdog_is_fed_by_anything_and_latches():
    wire = supply("keysight-n6700")
    wire.send(f"{N6700_ON};:OUTP:PROT:WDOG:DEL 5;:OUTP:PROT:WDOG ON")
    for _ in range(3):
        wire.clock.sleep(4.9)
        assert wire.plant.volts == 200
        wire.send("NONSENSE")
    wire.clock.sleep(5.1)
    assert wire.plant.volts == 0
    assert wire.numbers("OUTP? (@1);:STAT:QUES:COND? (@1)") == [1, 2048]
    wire.send("OUTP:PROT:CLE (@1)")
    assert wire.plant.volts == 200


def test_a_watchdog_that_ran_out_during_a_long_sleep_cut_the_power_then():
    watched, switched = (supply("keysight-n6700", channels=wall("top", "supply:x")) for _ in range(2))
    watched.send(f"{N6700_ON};:OUTP:PROT:WDOG:DEL 5;STAT ON")
    watched.clock.sleep(30)
    switched.send(N6700_ON)
    switched.clock.sleep(5)
    switched.send("OUTP OFF,(@1)")
    switched.clock.sleep(25)
    assert watched.plant.kelvin("top") == pytest.approx(switched.plant.kelvin("top"), abs=1e-6)
    assert watched.plant.kelvin("top") > 373.15


def test_the_n6700_needs_its_channel():
    wire = supply("keysight-n6700")
    wire.send("OUTP ON")
    assert wire.error() == -109


def test_the_genesys_watchdog_queues_an_error_and_disarming_clears_it():
    wire = supply("tdk-genesys", ', address = "ASRL1::INSTR"')
    assert wire.ask("*IDN?") == ""
    wire.send("INST:NSEL 6;:NONSENSE")
    assert wire.error() == 0
    wire.send("SYST:ERR:ENAB")
    wire.send("VOLT 100;OUTP ON;:SYST:COMM:WATCH:TIM 3;:SYST:COMM:WATCH ON")
    assert wire.plant.volts == 100
    wire.clock.sleep(3.1)
    assert wire.plant.volts == 0
    assert (wire.error(), wire.numbers("STAT:QUES:COND?")) == (342, [32768])
    wire.send("OUTP ON")
    assert wire.plant.volts == 0
    wire.send("SYST:COMM:WATCH OFF;:OUTP ON")
    assert wire.plant.volts == 100


def test_the_gen_language_answers_everything_once_addressed():
    wire = supply("tdk-genesys-gen", end="\r")
    exchanges = [
        ("IDN?", ""), ("ADR 6", "OK"), ("IDN?", "LAMBDA,GEN300-17"), ("pv 100", "OK"), ("PC 4", "OK"), ("OUT 1", "OK"),
        ("MV?", "100.00"), ("OUT?", "ON"), ("MODE?", "CV"), ("PV 400", "E01"), ("OVP 110", "E04"), ("PV", "C02"),
        ("PV x", "C03"), ("VOLT 1", "C01"), ("ADR 7", ""), ("OUT 0", ""),
    ]  # fmt: skip
    assert [(sent, wire.ask(sent).removesuffix("\r")) for sent, _ in exchanges] == exchanges
    assert wire.plant.volts == 100


def test_the_6030a_starts_enabled_and_keeps_only_the_last_reply():
    wire = supply("hp-6030a")
    assert [wire.ask(query) for query in ("ID?", "OUT?")] == ["ID HP 6030A\r\n", "OUT 1\r\n"]
    wire.send("ISET 5A;VSET 100.02 V")
    assert wire.ask("VOUT?") == "VOUT 100.00\r\n"
    name, amps = wire.ask("VOUT?;IOUT?").split()
    assert (name, float(amps)) == ("IOUT", TWO_AMPS)
    for command, code in (("VSET 205", 5), ("VMAX 150;VSET 160", 6), ("VMAX 50", 7), ("VOLT 1", 3), ("VSET x", 2)):
        assert wire.ask(f"{command};ERR?").split() == ["ERR", str(code)]
    assert wire.plant.volts == 100
    assert wire.ask("OUT 0;OUT?") == "OUT 0\r\n"
    assert wire.plant.volts == 0


def test_the_6030a_cannot_give_full_voltage_and_current_at_once():
    wire = supply("hp-6030a", ohms=12)
    wire.send("ISET 17;VSET 200")
    assert wire.plant.watts < 1300


DESCRIBED = """
[instruments.supply]
model = "scpi-supply"
watchdog = "2 s"
readings = { voltage = "VOUT1?", current = "SEL 1;IOUT?" }
[instruments.supply.commands]
setup = "SYST:LOCK 1;:POW MAX"
voltage = "VSET1:{value}"
current = "SOUR:CUR {value} A"
on = "OUT1"
off = "OUT0"
is_on = "STATE?"
watchdog_on = "SYST:COM:WAT SET,2000"
watchdog_off = "SYST:COM:WAT STOP"
"""


def test_a_described_supply_speaks_the_commands_of_the_rig_file():
    wire = Wire(DESCRIBED)
    for command in ("SYST:LOCK 1;:POW MAX", "vset1:100.0", "SOUR:CUR 4 A", "OUT1", "SYST:COM:WAT SET,2000"):
        wire.send(command)
    assert wire.numbers("STATE?") + wire.numbers("VOUT1?") + wire.numbers("SEL 1;IOUT?") == [1, 100, TWO_AMPS]
    assert wire.error() == 0
    wire.clock.sleep(2.1)
    assert (wire.plant.volts, wire.numbers("STATE?")) == (0, [0])


def test_a_described_meter_tells_terminals_apart_by_what_leads_up_to_the_query():
    meter = 'dmm = { model = "scpi-meter", readings = { a = "ROUT:CLOS (@1);:READ?", b = "ROUT:CLOS (@2);:READ?" } }'
    channels = 'p = { role = "pressure", source = "dmm:a", unit = "kPa" }\n'
    wire = Wire(meter, channels + 'pool = { role = "pool", source = "dmm:b", unit = "degF" }')
    assert wire.numbers("rout:clos (@2);:read?") == [pytest.approx(211.5, abs=0.5)]
    assert wire.numbers("ROUT:CLOS (@1);:READ?") == [pytest.approx(101.3, abs=0.3)]


def test_the_wt310():
    instruments = 'meter = { model = "yokogawa-wt310" }\nsupply = { model = "scpi-supply" }'
    wire = Wire(instruments, 'power = { role = "power", source = "meter:power", unit = "kW" }')
    wire.send("CURR 5;VOLT 100;OUTP ON", "supply")
    wire.send(":NUMERIC:FORMAT ASCII;:NUMERIC:NORMAL:ITEM1 P,1;ITEM2 U,1;ITEM3 NONE;:NUM:NORM:NUM 3;:RATE 500MS")
    first = wire.ask(":NUM:NORM:VAL?")
    assert re.fullmatch(r"(19|20)\d\.\d\dE\+00,100\.00E\+00,NAN\n", first)
    wire.send("VOLT 10", "supply")
    assert wire.ask(":NUM:VAL?") == first
    wire.clock.sleep(0.5)
    assert wire.ask(":NUM:VAL? 2") == "10.000E+00\n"
    assert wire.ask(":INPUT:MODE?;:COMM:HEAD OFF;:INPUT:MODE?") == ":MODE RMS;RMS\n"
    assert wire.ask("SYST:ERR?") == ""
    assert wire.ask(":STAT:ERR?") == '113,"Undefined header"\n'
