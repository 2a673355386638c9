"""The literal frames of the Modbus drivers. Every value is written out by hand."""

import math

import pytest
from far_ends import rtu
from small_rigs import channel, instrument, wiring

from boilrig.drivers import LinkError, RefusedError, WrongInstrumentError
from boilrig.drivers.eastron_sdm120 import EastronSdm120
from boilrig.drivers.modbus_sensors import ModbusBarometer, ModbusSensor
from boilrig.drivers.relays import ModbusRelay, WaveshareRelay
from boilrig.drivers.riden_rd60xx import RidenRd60xx
from boilrig.drivers.testing import expect_frames

ON, OFF = ("01 05 00 00 FF 00 8C 3A",) * 2, ("01 05 00 00 00 00 CD CA",) * 2
CLOSED, OPEN = ((rtu("01 01 00 00 00 01"), rtu(f"01 01 01 0{bit}")) for bit in (1, 0))


def framed(*pairs):
    return [(rtu(request), reply and rtu(reply)) for request, reply in pairs]


def test_a_relay_is_read_back():
    with expect_frames(ON, CLOSED, OFF, OPEN, ON, OPEN, *[OFF, CLOSED] * 2) as link:
        relay = ModbusRelay(link)
        relay.switch("1", True)
        relay.switch("1", False)
        with pytest.raises(RefusedError, match="does not close"):
            relay.switch("1", True)
        with pytest.raises(LinkError, match=r"relay 1.*may be live"):
            relay.switch("1", False)


def test_a_timed_relay_counts_tenths_and_cuts_short_a_pulse_that_ignores_off():
    ten_seconds, shortest = ((rtu(f"01 05 02 00 00 {ticks}"),) * 2 for ticks in ("64", "01"))
    with expect_frames(ten_seconds, CLOSED, *[OFF, CLOSED] * 2, shortest, OFF, OPEN) as link:
        relay = WaveshareRelay(link)
        relay.switch("1", True)
        relay.switch("1", False)


def test_a_write_does_not_succeed_on_the_reply_to_a_read():
    with expect_frames((ON[0], CLOSED[1])) as link, pytest.raises(LinkError, match="answers another request"):
        ModbusRelay(link).switch("1", True)


def test_an_sdm120_block_is_decoded_value_by_value():
    block = "43 66 33 33" + " 00" * 8 + " 40 88 00 00" + " 00" * 8 + " 44 74 80 00"
    exchanges = framed(("01 03 FC 00 00 02", "01 83 02"), *[("01 04 00 00 00 0E", f"01 04 1C {block}")] * 2)
    with expect_frames(*exchanges) as link:
        meter = EastronSdm120(link)
        assert "SDM120" in meter.connect()
        assert meter.read(["power", "voltage", "current"]) == pytest.approx([978, 230.2, 4.25])


def sensor(link, *entries):
    registers = ", ".join(f"r{number} = {{ {entry} }}" for number, entry in enumerate(entries))
    return ModbusSensor(link, wiring(instrument("modbus-sensor", "COM3", f"registers = {{ {registers} }}")))


WIRE = 'address = 0, numbering = "wire", table = "input"'


@pytest.mark.parametrize(
    ("words", "bytes_", "first", "second"),
    [
        ("high", "high", "43 66 33 33", "C0 88 00 00"),
        ("low", "high", "33 33 43 66", "00 00 C0 88"),
        ("high", "low", "66 43 33 33", "88 C0 00 00"),
        ("low", "low", "33 33 66 43", "00 00 88 C0"),
    ],
)
def test_word_and_byte_order_apply_to_each_value_and_never_to_the_block(words, bytes_, first, second):
    kind = f'numbering = "wire", table = "input", type = "float32", word_order = "{words}-first"'
    kind += f', byte_order = "{bytes_}-first"'
    exchanges = (
        ("01 04 00 00 00 02 71 CB", rtu(f"01 04 04 {first}")),
        *framed(("01 04 00 02 00 02", f"01 04 04 {second}")),
    )
    with expect_frames(*exchanges) as link:
        values = sensor(link, f"address = 0, {kind}", f"address = 2, {kind}").read(["r0", "r1"])
    assert values == pytest.approx([230.2, -4.25])


@pytest.mark.parametrize(
    ("entry", "request_"),
    [
        ('address = 2000, numbering = "wire", table = "input"', "04 07 D0"),
        ('address = 2001, numbering = "from-1", table = "input"', "04 07 D0"),
        ('address = 32001, numbering = "modicon"', "04 07 D0"),
        ('address = 40001, numbering = "modicon"', "03 00 00"),
        ('address = 400001, numbering = "modicon"', "03 00 00"),
        ('address = 465536, numbering = "modicon"', "03 FF FF"),
        ('address = 40001, numbering = "wire", table = "holding"', "03 9C 41"),
    ],
)
def test_each_numbering_gives_its_address_on_the_wire(entry, request_):
    with expect_frames(*framed((f"07 {request_} 00 01", f"07 {request_[:2]} 02 FF 9C")), device_id=7) as link:
        assert sensor(link, f'{entry}, type = "int16", scale = 0.1, offset = 1').read(["r0"]) == pytest.approx([-9])


def test_a_discrete_input_is_the_lowest_bit():
    with expect_frames(*framed(("01 02 00 02 00 01", "01 02 01 01"))) as link:
        assert sensor(link, 'address = 10003, numbering = "modicon", type = "bit"').read(["r0"]) == [1]


@pytest.mark.parametrize(
    ("kind", "data", "value"),
    [
        ('"uint16"', "FF 9C", 65436),
        ('"int32", word_order = "low-first"', "FF FE FF FF", -2),
        ('"uint32", word_order = "high-first"', "00 01 86 A0", 100000),
        ('"int16", scale = 0.1, missing = [0x7FFF, 0x8000]', "7F FF", math.nan),
        ('"int16", missing = [0x8000]', "80 00", math.nan),
        ('"int16", missing = [-32768]', "80 00", math.nan),
        ('"float32", word_order = "high-first", missing = [-9999]', "C6 1C 3C 00", math.nan),
        ('"float32", word_order = "high-first", scale = 1e-37', "7E 95 1B EE", math.nan),
        ('"float32", word_order = "high-first"', "FF 80 00 00", math.nan),
    ],
)
def test_types_and_codes_for_no_reading(kind, data, value):
    size = len(data.split())
    with expect_frames(*framed((f"01 04 00 00 00 0{size // 2}", f"01 04 0{size} {data}"))) as link:
        assert sensor(link, f"{WIRE}, type = {kind}").read(["r0"]) == pytest.approx([value], nan_ok=True)


def test_an_exception_is_raised_with_its_cure():
    exchange = rtu("01 03 00 02 00 03"), "01 83 02 C0 F1"
    with expect_frames(exchange) as link, pytest.raises(RefusedError, match=r"exception 2.*numbering"):
        ModbusBarometer(link).connect()


def test_a_wrong_checksum_is_refused():
    exchange = "01 04 00 00 00 02 71 CB", "01 04 04 43 67 33 33 5A FA"
    with expect_frames(exchange) as link, pytest.raises(LinkError, match="garbled"):
        link.read("input", 0, 2)


def test_the_reply_of_another_device_is_passed_over():
    with expect_frames((rtu("01 04 00 00 00 01"), f"{rtu('02 04 02 00 07')} {rtu('01 04 02 00 08')}")) as link:
        assert link.read("input", 0) == [8]


def test_over_tcp_a_reply_is_matched_by_its_number():
    replies = "00 01 00 00 00 05 01 04 02 00 E6", "00 02 00 00 00 05 01 04 02 00 04"
    requests = "00 01 00 00 00 06 01 04 00 00 00 01", "00 02 00 00 00 06 01 04 00 06 00 01"
    with expect_frames((requests[0], None), (requests[1], " ".join(replies)), tcp=True) as link:
        with pytest.raises(LinkError, match="no answer"):
            link.read("input", 0)
        assert link.read("input", 6) == [4]


@pytest.mark.parametrize(("data", "value"), [("00 02 26 5C", 98.2), ("00 01 FF 9C", -10), ("00 02 7F FF", math.nan)])
def test_a_barometer_places_its_own_point(data, value):
    with expect_frames(*framed(("01 03 00 02 00 03", f"01 03 06 00 01 {data}"))) as link:
        table = instrument("modbus-barometer", "COM3")
        barometer = ModbusBarometer(link, wiring(table, channel("pressure", "pressure", 'unit = "kPa"')))
        assert barometer.read(["pressure"]) == pytest.approx([value], nan_ok=True)


def riden(code):
    return ("01 03 00 00 00 04", f"01 03 08 {code} 00 00 30 39 00 8C")


def written(address, value):
    return [
        (f"01 10 00 {address} 00 01 02 {value}", f"01 10 00 {address} 00 01"),
        (f"01 03 00 {address} 00 01", f"01 03 02 {value}"),
    ]


@pytest.mark.parametrize(("code", "two_amps", "amps"), [("EA 9E", "07 D0", 0.15), ("EB 15", "00 C8", 1.5)])
def test_a_riden_scales_by_its_model(code, two_amps, amps):
    exchanges = [
        riden(code),
        ("01 03 00 08 00 01", "01 03 02 00 00"),
        *written("52", "15 7C"),
        *written("09", two_amps),
    ]
    exchanges += [*written("08", "12 C0"), ("01 03 00 0A 00 02", "01 03 04 12 C0 00 96")]
    exchanges += [("01 03 00 10 00 03", "01 03 06 00 01 00 00 00 01")]
    with expect_frames(*framed(*exchanges)) as link:
        supply = RidenRd60xx(link)
        assert supply.connect().endswith(",12345,1.40")
        supply.set_limits(50, 2)
        supply.set_voltage(48)
        assert supply.read(["current", "power"]) == pytest.approx([amps, 48 * amps])
        assert not supply.is_on()


def test_a_riden_of_unknown_scale_is_refused_but_can_be_switched_off():
    with expect_frames(*framed(*written("12", "00 00"), riden("EA DD"))) as link:
        supply = RidenRd60xx(link)
        supply.switch_off()
        with pytest.raises(WrongInstrumentError, match="60125"):
            supply.set_limits(50, 2)
