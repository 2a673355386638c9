"""Small rigs for talking to one simulated instrument in its own bytes."""

from boilrig.config.load import parse_rig
from boilrig.sim.bench import SimulatedBench
from boilrig.sim.clock import VirtualClock
from boilrig.sim.faults import parse_fault

# Water boils at 99.97 °C under one atmosphere, and the simulated pool stands 0.25 K below that.
POOL_C = 99.72
# NIST's type T table: 4.232 mV at 99 °C and 4.279 mV at 100 °C.
POOL_VOLTS = 4.266e-3


def rig_text(instruments, channels="", *, ohms=50, limits='voltage = "240 V"\npower = "1000 W"', more=""):
    supply = 'supply = "supply"' if "supply =" in instruments or "instruments.supply" in instruments else ""
    return f"""
[fluid]
name = "water"

[section]
kind = "tube"
diameter = "25.4 mm"
heated_length = "150 mm"
conductivity = "342 W/(m K)"

[heater]
resistance = "{ohms} ohm"
{supply}

[thermocouples]
type = "T"
reference = "ice"

[limits]
{limits}

[instruments]
{instruments}

[channels]
{channels}

{more}
"""


def wall(name, source, extra=""):
    return f'{name} = {{ role = "wall", source = "{source}", radius = "10 mm"{extra} }}\n'


def ambient(name, source, extra=""):
    """Room temperature, which is easily told from a wall's."""
    return f'{name} = {{ role = "ambient", source = "{source}"{extra} }}\n'


class Wire:
    """The port of a bench's first instrument, or of the one that `to` names."""

    def __init__(self, instruments, channels="", *, faults=(), end="\n", **rig):
        self.clock, self.end = VirtualClock(), end
        self.rig = parse_rig(rig_text(instruments, channels, **rig)).rig
        self.bench = SimulatedBench(self.rig, self.clock, faults=[parse_fault(fault) for fault in faults])
        self.plant = self.bench.plant
        for port in self.bench.ports.values():
            port.open()
        self.port = next(iter(self.bench.ports.values()))

    def send(self, text, to=None):
        self.bench.ports.get(to, self.port).write((text + self.end).encode("latin-1"))

    def ask(self, text, to=None, timeout=3):
        self.send(text, to)
        return self.bench.ports.get(to, self.port).read(timeout).decode("latin-1")

    def numbers(self, text, to=None):
        return [float(field) for field in self.ask(text, to).replace(";", ",").split(",")]

    def error(self):
        return int(self.ask("SYST:ERR?").partition(",")[0])

    def exchange(self, frame, to=None):
        """Sends bytes written in hexadecimal, and gives the reply likewise."""
        port = self.bench.ports.get(to, self.port)
        port.write(bytes.fromhex(frame))
        return port.read(1).hex(" ").upper()

    def modbus(self, request, to=None):
        """An RTU exchange without its CRCs, which pymodbus adds and checks."""
        from pymodbus.framer import FramerRTU

        frame = bytes.fromhex(request)
        reply = bytes.fromhex(self.exchange((frame + FramerRTU.compute_CRC(frame).to_bytes(2, "big")).hex(), to))
        assert not reply or FramerRTU.compute_CRC(reply[:-2]).to_bytes(2, "big") == reply[-2:]
        return reply[:-2].hex(" ").upper()
