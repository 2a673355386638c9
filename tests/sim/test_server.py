import signal
import socket
import statistics
import subprocess
import sys
import time
import tomllib
from contextlib import ExitStack

import pytest
from wires import POOL_VOLTS, ambient, rig_text, wall

from boilrig.config.errors import InputError
from boilrig.config.load import load_rig, parse_rig
from boilrig.sim import switchboard
from boilrig.sim.faults import parse_fault
from boilrig.sim.served_rig import Address, with_addresses
from boilrig.sim.server import serve

INSTRUMENTS = """
daq = { model = "keysight-34970a", address = "GPIB0::9::INSTR", visa = "@ivi" }  # on loan
supply = { model = "keysight-n5700", address = "GPIB0::5::INSTR" }
scanner = { model = "hp-3421a", address = "GPIB0::10::INSTR", voltmeter = "meter" }
meter = { model = "hp-3456a", address = "GPIB0::22::INSTR" }
relay = { model = "modbus-relay", address = "COM3", parity = "even" }
gauge = { model = "modbus-barometer", address = "COM3", parity = "even", device_id = 2 }
sdm = { model = "eastron-sdm120", address = "tcp://127.0.0.1:502" }
"""
CHANNELS = wall("top", "daq:101") + wall("side", "scanner:0") + ambient("room", "scanner:1")
CHANNELS += """
pool = { role = "pool", source = "daq:102" }
power = { role = "power", source = "sdm:power" }
barometer = { role = "pressure", source = "gauge:pressure", unit = "kPa" }
"""
TEXT = rig_text(INSTRUMENTS, CHANNELS)
CALIBRATION = "# no channel needs correcting\n[channels]\n"
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs ptys and POSIX signals")


@pytest.fixture(scope="module")
def rig():
    return parse_rig(TEXT).rig


@pytest.fixture
def dial():
    """Connects to a served resource, and gives a function that sends bytes and reads one line."""
    with ExitStack() as stack:

        def connect(resource):
            _, host, port, _ = resource.split("::")
            assert host == "127.0.0.1"
            peer = stack.enter_context(socket.create_connection((host, int(port)), timeout=20))
            lines = stack.enter_context(peer.makefile("rb"))

            def ask(message, answered=True):
                peer.sendall(message)
                return lines.readline() if answered else None

            return ask

        yield connect


def test_the_rig_file_keeps_its_comments_and_gains_the_addresses(rig):
    with serve(rig) as served:
        text = served.rig_text(TEXT)
    tables = parse_rig(text).rig.instruments
    assert "# on loan" in text
    assert all(table.simulated and table.visa is None and table.parity is None for table in tables.values())
    assert tables["daq"].address.startswith("TCPIP0::127.0.0.1::")
    assert (tables["scanner"].address, tables["meter"].address) == ("GPIB0::10::INSTR", "GPIB0::22::INSTR")
    assert tables["scanner"].adapter == tables["meter"].adapter != tables["daq"].address
    assert tables["relay"].address == tables["gauge"].address != "COM3"
    assert tables["sdm"].address.startswith("tcp://127.0.0.1:")


@pytest.mark.parametrize(
    "text",
    [
        '[instruments.a]\nmodel = "m"\nadapter = "old"\n[instruments.a.commands]\non="1"\n[x]\n[instruments.b]\ny=1',
        '[instruments]\na.model = "m"\nb.y = 1\na.adapter = "old"\na.commands.on = "1"\n[x]\n',
        'instruments.a = { adapter = "old", model = "m", commands = { on = "1" } }\r\ninstruments.b.y = 1\r\n[x]\r\n',
        'instruments = { a = { model = "m", commands.on = "1", adapter = "old" }, b = { y = 1 } }\n[x]',
    ],
)
def test_any_way_of_writing_the_instruments_is_followed(text):
    moved = {"model": "m", "commands": {"on": "1"}, "address": "new", "simulated": True}
    expected = {"instruments": {"a": moved, "b": {"y": 1}}, "x": {}}
    assert tomllib.loads(with_addresses(text, {"a": Address("new")})) == expected


def test_without_ptys_rtu_goes_over_tcp(rig, monkeypatch):
    monkeypatch.setattr(switchboard, "open_pty", lambda: None)
    with serve(rig) as served:
        scheme, _, port = served.addresses["relay"].address.partition("://127.0.0.1:")
        with socket.create_connection(("127.0.0.1", int(port)), timeout=20) as peer:
            peer.sendall(frame := bytes.fromhex("01 05 00 00 FF 00 8C 3A"))
            assert (scheme, peer.recv(100)) == ("rtu-over-tcp", frame)


def test_only_some_instruments_are_served(rig):
    with serve(rig, only=["supply"]) as served:
        tables = parse_rig(served.rig_text(TEXT)).rig.instruments
    assert [name for name in tables if tables[name] != rig.instruments[name]] == ["supply"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"only": ["suply"]}, 'Did you mean "supply"'),
        ({"only": ["meter"]}, "both or neither"),
        ({"faults": [parse_fault("freeze@5")]}, "boilrig run"),
    ],
)
def test_what_cannot_be_served_is_refused(rig, options, message):
    with pytest.raises(InputError, match=message), serve(rig, **options):
        pass


def test_clients_share_an_instrument_and_a_slow_scan_holds_up_no_other(rig, dial):
    with serve(rig) as served:
        scanner, first, second = (dial(served.addresses[name].address) for name in ("daq", "supply", "supply"))
        scanner(b"CONF:VOLT (@101:120);:VOLT:NPLC 200;:READ?\n", answered=False)  # 160 s
        assert first(b"CURR 5;VOLT 50;OUTP ON;OUTP?\n") == second(b"OUTP?\n") == b"1\n"
        assert served.plant.volts == 50
        assert second(b"OUTP OFF;OUTP?\n") == b"0\n"
        assert served.plant.volts == 0


@pytest.mark.skipif(not hasattr(socket, "TCP_QUICKACK"), reason="only Linux can acknowledge at once")
def test_a_write_before_a_query_meets_no_delayed_acknowledgement(rig, dial):
    with serve(rig) as served:
        supply, times = dial(served.addresses["supply"].address), []
        for _ in range(40):
            start = time.perf_counter()
            supply(b"VOLT 1\n", answered=False)
            supply(b"OUTP?\n")
            times.append(time.perf_counter() - start)
    assert statistics.median(times) < 0.039  # the delay, where it strikes, is never less than 40 ms


def test_the_prologix_adapter(rig, dial):
    with serve(rig) as served:
        adapter = dial(served.addresses["meter"].adapter)
        assert adapter(b"++ver\n").startswith(b"Prologix")
        assert adapter(b"++eos 3\n++read_tmo_ms 3000\n++addr 10\nCLS \x1b+0\r\n++addr 22\n++addr\n") == b"22\r\n"
        assert float(adapter(b"T4SO1W1STI\n++trg\n++read eoi\n")) == pytest.approx(POOL_VOLTS, abs=15e-6)
        assert adapter(b"SM020XX\n++spoll\n") == b"80\r\n"
        assert adapter(b"++read_tmo_ms 20\n++addr 3\nT3\n++read eoi\n++addr\n") == b"3\r\n"
        # A reading that outlasts the adapter's patience waits in the meter for the next read.
        assert adapter(b"++addr 22\n10STIT3\n++read eoi\n++auto\n") == b"0\r\n"
        assert len(adapter(b"++read_tmo_ms 3000\n++read eoi\n")) == 14


def test_a_dropped_connection_closes_the_socket(rig, dial):
    with serve(rig) as served:
        supply = dial(served.addresses["supply"].address)
        assert supply(b"OUTP?\n") == b"0\n"
        with served.bench.lock:
            served.bench.stations["supply"].suffer("dropped-connection")
        assert supply(b"") == b""


@posix
def test_a_serial_line_outlasts_a_client_that_is_killed_in_mid_frame(rig):
    import minimalmodbus

    client = (
        "import os, serial, sys; serial.Serial(sys.argv[1], exclusive=True).write(b'\\1\\5'); os.kill(os.getpid(), 9)"
    )
    with serve(rig) as served:
        path = served.addresses["relay"].address
        assert subprocess.run([sys.executable, "-c", client, path], check=False).returncode == -9
        time.sleep(0.3)
        relay = minimalmodbus.Instrument(path, 1, close_port_after_each_call=True)
        relay.serial.timeout = 20
        relay.write_bit(0, 1)
        assert relay.read_bit(0, functioncode=1) == 1


@posix
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_the_command_serves_until_it_is_signalled(tmp_path, dial, ending):
    (folder := tmp_path / "Siedeversuch ü 沸騰").mkdir()
    (tmp_path / "offsets.toml").write_text(CALIBRATION, encoding="utf-8")
    (source := tmp_path / "rig.toml").write_text(
        TEXT.replace('reference = "ice"', 'reference = "ice"\ncalibration = "offsets.toml"'), encoding="utf-8"
    )
    words = ["sim", "serve", source, "--write-rig", folder / "served.toml", "--only", "supply", "daq"]
    command = [sys.executable, "-m", "boilrig", *words]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8") as server:
        try:
            said = list(iter(lambda: server.stdout.readline().replace("Serving. Stop with Ctrl-C.\n", ""), ""))
            assert (folder / "served.toml").exists(), said
            served = load_rig(folder / "served.toml")
            assert list(served.files.values()) == [CALIBRATION]
            assert [name for name, table in served.rig.instruments.items() if table.simulated] == ["daq", "supply"]
            assert dial(served.rig.instruments["supply"].address)(b"OUTP?\n") == b"0\n"
            for _ in range(3):
                server.send_signal(ending)
            assert (server.wait(60), server.stdout.read()) == (0, "")
        finally:
            server.kill()
    assert [path.name for path in folder.iterdir()] == ["served.toml"]


def test_the_command_replaces_no_file_unasked(boilrig, tmp_path):
    (rig := tmp_path / "rig.toml").write_text(TEXT, encoding="utf-8")
    for words, message in (
        (["ayub-water", "--write-rig", rig], "--force"),
        ([rig, "--write-rig", rig, "--force"], "the rig file itself"),
        ([rig, "--write-rig", tmp_path / "absent" / "out.toml"], "a folder that exists"),
        ([rig, "supply"], "one word too many"),
    ):
        result = boilrig("sim", "serve", *words)
        assert (result.status, message in result.err) == (2, True), result.err
    assert rig.read_text(encoding="utf-8") == TEXT
