import struct

import pytest
from wires import Wire

from boilrig.config.instruments import Register
from boilrig.sim.dialects.modbus_sensor import encode, locate

POOL = 'pool = { role = "pool", source = "sensor:t", unit = "degC" }'


def relay(model="modbus-relay", **options):
    instruments = f'relay = {{ model = "{model}", address = "COM3" }}\nsensor = {{ model = "scpi-meter" }}'
    return Wire(instruments, POOL, more='[pool]\nheaters = ["relay:1"]', **options)


def test_a_relay_echoes_its_frames_and_switches_the_auxiliary_heaters():
    wire = relay()
    start = wire.plant.kelvin("pool")
    assert wire.exchange("01 05 00 00 00 00 CD CA") == "01 05 00 00 00 00 CD CA"
    wire.clock.sleep(600)
    assert wire.plant.kelvin("pool") < start - 0.5
    assert wire.exchange("01 05 00 00 FF 00 8C 3A") == "01 05 00 00 FF 00 8C 3A"
    assert wire.modbus("01 0F 0002 0002 01 02") == "01 0F 00 02 00 02"
    assert wire.modbus("01 01 0000 0008") == "01 01 01 09"
    wire.clock.sleep(600)
    assert wire.plant.kelvin("pool") == pytest.approx(start, abs=0.1)


def test_a_wrong_id_or_crc_gets_silence_and_a_wrong_request_an_exception():
    wire = relay()
    assert wire.exchange("01 05 00 00 FF 00 8C 3B") == wire.modbus("02 01 0000 0001") == ""
    assert wire.exchange("01 05 00") == ""
    assert wire.modbus("01 01 0008 0001") == "01 81 02"
    assert wire.modbus("01 05 0000 5500") == "01 85 03"
    assert wire.modbus("01 04 0000 0001") == "01 84 01"
    assert wire.modbus("00 05 0001 FF00") == ""
    assert wire.modbus("01 01 0000 0002") == "01 01 01 02"


def test_a_timed_on_runs_its_course_unless_it_is_renewed():
    wire = relay("waveshare-relay")
    assert wire.modbus("01 05 0200 0032") == "01 05 02 00 00 32"
    wire.clock.sleep(4)
    wire.modbus("01 05 0200 0032")
    wire.modbus("01 05 0000 0000")
    wire.clock.sleep(4.8)
    assert wire.modbus("01 01 0000 0001") == "01 01 01 01"
    wire.clock.sleep(0.2)
    assert wire.modbus("01 01 0000 0001") == "01 01 01 00"


def test_a_stuck_relay_stays_closed():
    wire = relay(faults=["relay-stuck-on@0"])
    wire.modbus("01 05 0000 FF00")
    wire.modbus("01 05 0000 0000")
    assert wire.modbus("01 01 0000 0001") == "01 01 01 01"


def test_the_sdm120_gives_settings_to_the_wrong_function():
    wire = Wire('meter = { model = "eastron-sdm120", address = "COM3" }')
    wire.plant.set_voltage(230.2)
    assert wire.exchange("01 04 00 00 00 02 71 CB") == "01 04 04 43 66 33 33 5A FA"
    watts, pulse = (struct.unpack(">f", bytes.fromhex(wire.modbus(f"01 {f} 000C 0002"))[3:])[0] for f in ("04", "03"))
    assert (watts, pulse) == (pytest.approx(230.2**2 / 50, rel=0.04), 100)
    assert wire.modbus("01 04 0001 0002") == "01 84 02"


def test_modbus_tcp_keeps_the_transaction_and_reports_a_missing_device():
    wire = Wire('meter = { model = "eastron-sdm120", address = "tcp://127.0.0.1:502" }')
    wire.plant.set_voltage(230.2)
    assert wire.exchange("1234 0000 0006 01 04 0000 0002") == "12 34 00 00 00 07 01 04 04 43 66 33 33"
    assert wire.exchange("1235 0000 0006 09 04 0000 0002") == "12 35 00 00 00 03 09 84 0B"


@pytest.mark.parametrize(("ohms", "code", "limit"), [(12, "EA 9E", "07D0"), (4, "EB 15", "00C8")])
def test_a_ridens_scale_of_current_depends_on_its_type(ohms, code, limit):
    wire = Wire('supply = { model = "riden-rd60xx", address = "COM3" }', ohms=ohms, limits='voltage = "50 V"')
    assert wire.modbus("01 03 0000 0001") == f"01 03 02 {code}"
    assert wire.modbus(f"01 10 0008 0002 04 1388 {limit}") == "01 10 00 08 00 02"
    wire.modbus("01 06 0012 0001")
    assert wire.plant.amps == pytest.approx(2, rel=1e-3)
    assert wire.modbus("01 03 0010 0003") == "01 03 06 00 00 00 01 00 01"
    wire.modbus("01 06 0052 01F4")
    assert wire.modbus("01 03 0010 0003") == "01 03 06 00 01 00 00 00 00"
    assert wire.plant.volts == 0


def test_the_barometer():
    channel = 'barometer = { role = "pressure", source = "gauge:pressure", unit = "kPa" }'
    wire = Wire('gauge = { model = "modbus-barometer", address = "COM3" }', channel)
    unit, places, value = struct.unpack(">3h", bytes.fromhex(wire.modbus("01 03 0002 0003"))[3:])
    assert (unit, places, value) == (1, 2, pytest.approx(10132, abs=30))
    assert wire.exchange("01 03 00 64 00 01 C5 D5") == "01 83 02 C0 F1"


@pytest.mark.parametrize(
    ("keys", "reading", "words"),
    [
        ({"type": "int16", "scale": 0.1}, -10.0, [0xFF9C]),
        ({"type": "int16", "missing": (0x7FFF,)}, float("nan"), [0x7FFF]),
        ({"type": "int16", "missing": (-32768,)}, float("nan"), [0x8000]),
        ({"type": "uint16", "offset": -40.0}, 1e9, [0xFFFF]),
        ({"type": "uint32", "word_order": "low-first"}, 101_325, [0x8BCD, 0x0001]),
        ({"type": "float32", "word_order": "high-first"}, 230.2, [0x4366, 0x3333]),
        ({"type": "float32", "word_order": "low-first", "byte_order": "low-first"}, 230.2, [0x3333, 0x6643]),
    ],
)
def test_a_described_register_is_encoded(keys, reading, words):
    assert encode(Register(address=0, numbering="wire", **keys), reading) == words


@pytest.mark.parametrize(
    ("keys", "place"),
    [
        ({"address": 40001, "numbering": "modicon"}, ("holding", 0)),
        ({"address": 32001, "numbering": "modicon"}, ("input", 2000)),
        ({"address": 400_010, "numbering": "modicon"}, ("holding", 9)),
        ({"address": 2001, "numbering": "from-1", "table": "input"}, ("input", 2000)),
    ],
)
def test_a_described_register_is_placed(keys, place):
    assert locate(Register(type="int16", **keys)) == place


def test_two_devices_share_a_line():
    register = 't = { address = 30002, numbering = "modicon", type = "int16", scale = 1 }'
    sensor = f'sensor = {{ model = "modbus-sensor", address = "COM3", device_id = 7, registers = {{ {register} }} }}'
    wire = Wire(f'{sensor}\nrelay = {{ model = "modbus-relay", address = "COM3" }}', POOL)
    assert wire.modbus("07 04 0001 0001") == "07 04 02 00 64"
    assert wire.modbus("07 04 0002 0001") == "07 84 02"
    assert wire.modbus("07 03 0001 0001") == "07 83 02"
    assert wire.modbus("01 01 0000 0001") == "01 01 01 00"
