"""Clients that this project did not write read and set the served instruments, so that a mistake cannot be shared."""

import sys
from contextlib import closing, contextmanager

import minimalmodbus
import pytest
import pyvisa
from pymeasure.adapters import VISAAdapter
from pymeasure.instruments.keithley import Keithley2260B, Keithley2700, KeithleyDAQ6510
from pymeasure.instruments.keysight import KeysightN5767A
from pymeasure.instruments.tdk import TDK_Gen80_65
from pymodbus.client import ModbusTcpClient
from wires import POOL_C, POOL_VOLTS, rig_text, wall

from boilrig.config.load import parse_rig
from boilrig.sim.server import serve

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")
ptys = pytest.mark.skipif(sys.platform == "win32", reason="needs ptys")
HOT = pytest.approx(POOL_VOLTS, abs=15e-6)
VISA = {"visa_library": "@py", "timeout": 20_000}
LINES = {"read_termination": "\n", "write_termination": "\n"}


@contextmanager
def served(instruments, channels="", **rig):
    with serve(parse_rig(rig_text(instruments, channels, **rig)).rig) as bench:
        yield bench.plant, next(iter(bench.addresses.values()))


def test_pymeasure_drives_a_generic_supply():
    with served('supply = { model = "scpi-supply" }') as (plant, at):
        supply = Keithley2260B(at.address, write_termination="\n", **VISA)
        with closing(supply.adapter):
            supply.voltage_setpoint, supply.current_limit, supply.output_enabled = 120, 4, True
            assert (supply.output_enabled, plant.volts) == (True, 120)
            assert (supply.voltage, supply.current, supply.power) == pytest.approx((120, 2.4, 288), rel=0.04)
            supply.output_enabled = False
            assert (supply.output_enabled, plant.volts, supply.check_errors()) == (False, 0, [])


def test_pymeasure_drives_an_n5700(monkeypatch):
    monkeypatch.setattr(VISAAdapter, "config", lambda *_, **__: None, raising=False)  # its constructor calls this
    with served('supply = { model = "keysight-n5700" }') as (plant, at):
        supply = KeysightN5767A(at.address, **VISA, **LINES)
        with closing(supply.adapter):
            supply.voltage_range, supply.current_range = 50, 2
            supply.enable()
            assert (supply.is_enabled(), plant.volts) == (True, 50)
            assert (supply.voltage, supply.current) == pytest.approx((50, 1), rel=0.04)
            supply.disable()
            assert (supply.is_enabled(), plant.volts, supply.check_errors()) == (False, 0, [])


@ptys
def test_pymeasure_drives_a_genesys_on_a_serial_line(caplog):
    with served('supply = { model = "tdk-genesys-gen", address = "ASRL1::INSTR" }') as (plant, at):
        supply = TDK_Gen80_65(at.address, **VISA)
        with closing(supply.adapter):
            supply.remote = "REM"
            supply.voltage_setpoint, supply.current_setpoint, supply.output_enabled = 25, 2, True
            assert (supply.id[0], supply.output_enabled, supply.mode, plant.volts) == ("LAMBDA", True, "CV", 25)
            assert (supply.voltage, supply.current) == pytest.approx((25, 0.5), rel=0.04)
    assert not [record for record in caplog.records if record.levelname == "ERROR"]


def test_pymeasure_switches_a_2700():
    with served('daq = { model = "keithley-2700" }', wall("top", "daq:101")) as (_, at):
        scanner = Keithley2700(at.address, **VISA, **LINES)
        with closing(scanner.adapter):
            scanner.reset()
            assert (scanner.id.split(",")[1], scanner.cards[1]) == ("MODEL 2700", "7700")
            scanner.write("ROUT:CLOS (@101)")
            assert scanner.closed_channels == [101]
            scanner.open_all_channels()
            assert (scanner.closed_channels, scanner.check_errors()) == ([], [])


def test_pymeasure_reads_a_daq6510():
    with served('daq = { model = "keithley-daq6510" }', wall("top", "daq:101")) as (_, at):
        scanner = KeithleyDAQ6510(at.address, **VISA, **LINES)
        with closing(scanner.adapter):
            scanner.measure_voltage()
            scanner.close_channel(101)
            assert scanner.voltage == HOT
            scanner.open_channel(101)
            assert (scanner.voltage, scanner.check_errors()) == (0, [])


def test_pyvisa_reaches_ayubs_instruments_through_its_own_prologix_support():
    instruments = 'meter = { model = "hp-3456a" }\nscanner = { model = "hp-3421a", voltmeter = "meter" }'
    with served(instruments, wall("top", "scanner:3")) as (_, at):
        visa = pyvisa.ResourceManager("@py")
        with (
            visa.open_resource(f"PRLGX-{at.adapter.replace('SOCKET', 'INTFC')}", timeout=20_000) as adapter,
            visa.open_resource("GPIB0::9::INSTR") as scanner,
            visa.open_resource("GPIB0::22::INSTR") as meter,
        ):
            adapter.write("++read_tmo_ms 3000")
            scanner.write("CLS 3")
            assert float(meter.query("F1R1T1Z1M0P0SO1W1STI")) == HOT


LINE = """
supply = { model = "riden-rd60xx", address = "COM3" }
meter = { model = "eastron-sdm120", address = "COM3", device_id = 2, baud = 9600 }
relay = { model = "waveshare-relay", address = "COM3", device_id = 3 }
gauge = { model = "modbus-barometer", address = "COM3", device_id = 4 }
[instruments.sensor]
model = "modbus-sensor"
address = "COM3"
device_id = 5
registers.t = { address = 30011, numbering = "modicon", type = "float32", word_order = "low-first" }
"""
SENSED = """
barometer = { role = "pressure", source = "gauge:pressure", unit = "kPa" }
pool = { role = "pool", source = "sensor:t", unit = "degC" }
"""


@ptys
def test_minimalmodbus_reaches_five_devices_on_one_line():
    with served(LINE, SENSED, ohms=25, limits='voltage = "55 V"') as (plant, at):
        supply, meter, relay, gauge, sensor = (minimalmodbus.Instrument(at.address, device) for device in range(1, 6))
        with closing(supply.serial):
            supply.serial.timeout = 20
            assert supply.read_register(0) == 60062
            supply.write_register(8, 50, number_of_decimals=2)
            supply.write_register(9, 3, number_of_decimals=3, functioncode=6)
            supply.write_register(18, 1)
            assert plant.volts == meter.read_float(0, functioncode=4) == supply.read_register(10, 2) == 50
            assert supply.read_long(12) / 100 == pytest.approx(100, rel=0.04)
            relay.write_bit(1, 1)
            assert relay.read_bits(0, 3, functioncode=1) == [0, 1, 0]
            assert gauge.read_register(4, gauge.read_register(3), signed=True) == pytest.approx(101.3, abs=0.3)
            celsius = sensor.read_float(10, functioncode=4, byteorder=minimalmodbus.BYTEORDER_LITTLE_SWAP)
            assert celsius == pytest.approx(POOL_C, abs=0.3)
            supply.serial.timeout = 0.5  # it waits this long even for an exception
            with pytest.raises(minimalmodbus.IllegalRequestError):
                gauge.read_register(99)


def test_pymodbus_reads_a_meter_over_tcp():
    with served('meter = { model = "eastron-sdm120", address = "tcp://127.0.0.1:502" }') as (plant, at):
        plant.set_voltage(120)
        with ModbusTcpClient("127.0.0.1", port=int(at.address.rpartition(":")[2]), timeout=20, retries=0) as client:
            words = client.read_input_registers(0, count=2, device_id=1).registers
            assert client.convert_from_registers(words, client.DATATYPE.FLOAT32, word_order="big") == 120
