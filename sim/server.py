"""Serves the simulated bench in real time, on loopback sockets and ptys."""

import re
import threading
from collections.abc import Collection, Generator, Iterable
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, cast

from ..config.clock import SystemClock
from ..config.errors import BoilrigError, InputError, suggest
from ..config.rig import Rig
from .bench import SimulatedBench
from .faults import COMPUTER_FAULTS, Fault
from .plant import Plant
from .prologix import PrologixConnection
from .served_rig import Address, with_addresses
from .station import Station
from .switchboard import HOST, Switchboard

_LONGEST_WAIT = 0.05
_GPIB = re.compile(r"\s*GPIB(\d*)::(\d+)", re.IGNORECASE)


class _Clock(SystemClock):
    """Stands at zero until the instruments listen, so that a fault's time counts from then."""

    running = False

    def start(self) -> None:
        super().__init__()
        self.running = True

    def now(self) -> float:
        return super().now() if self.running else 0.0


class _SharedPlant:
    """The plant as another thread may use it: every look at it and every call waits for the bench's lock."""

    def __init__(self, bench: SimulatedBench) -> None:
        self._bench = bench

    def __getattr__(self, name: str) -> Any:
        with self._bench.lock:
            value = getattr(self._bench.plant, name)
        return partial(self._call, value) if callable(value) else value

    def _call(self, method: Any, *arguments: Any, **keywords: Any) -> Any:
        with self._bench.lock:
            return method(*arguments, **keywords)


class ServedBench:
    """What `serve` gives. `addresses` says where each instrument listens."""

    def __init__(self, bench: SimulatedBench, switchboard: Switchboard, whole: bool = True) -> None:
        self.bench, self._switchboard, self._whole = bench, switchboard, whole
        self.plant = cast(Plant, _SharedPlant(bench))
        self.failure: Exception | None = None
        self.stopping = threading.Event()
        self._buses: dict[object, tuple[str, dict[int, Station]]] = {}
        self.addresses: dict[str, Address] = {}
        for name in bench.stations:
            first = bench.line(name)[0]
            self.addresses[name] = self.addresses.get(first) or self._place(name)

    def rig_text(self, original_text: str, folder: Path | None = None) -> str:
        """The rig file with the served addresses. With `folder`, the files that it names are looked for there."""
        rest = [name for name in self.bench.rig.instruments if name not in self.addresses]
        # Where only a part of the rig is served, a variac may be real.
        return with_addresses(original_text, self.addresses, folder, rest if self._whole else ())

    def run(self) -> None:
        bench, wait = self.bench, 0.0
        try:
            while not self.stopping.is_set():
                ready = self._switchboard.wait(wait)
                with bench.lock:
                    for key in ready:
                        bench.timeline.at_once(key.data)
                    if not ready and wait == _LONGEST_WAIT:
                        _ = bench.plant.watts  # keeps the plant up to date, so that no request has hours to make up
                    now = bench.timeline.now()
                    self._switchboard.tidy()
                    wait = min(max(bench.timeline.next_time - now, 0.0), _LONGEST_WAIT)
        except Exception as error:
            self.failure = error
            self.stopping.set()

    def _place(self, name: str) -> Address:
        bench, board = self.bench, self._switchboard
        dialect, connect = bench.stations[name].dialect, partial(bench.connect, name)
        wiring = dialect.wiring
        if bench.is_modbus_tcp(name):
            return Address(f"tcp://{HOST}:{board.listen(connect)}")
        if bench.is_modbus(name):
            path = None if wiring.link == "network" else board.open_line(connect)
            return Address(path or f"rtu-over-tcp://{HOST}:{board.listen(connect)}")
        if wiring.table.adapter or (dialect.gpib_only and wiring.link != "serial"):
            return self._place_on_bus(bench.stations[name])
        if wiring.link == "serial" and (path := board.open_line(connect)):
            return Address(f"ASRL{path}::INSTR")
        wiring.link = "bus" if dialect.gpib_only else "network"
        dialect.power_on()  # so that it behaves as on its new link
        if dialect.gpib_only:
            return self._place_on_bus(bench.stations[name])
        return Address(_socket(board.listen(connect)))

    def _place_on_bus(self, station: Station) -> Address:
        table = station.dialect.wiring.table
        found = _GPIB.match(table.address or "")
        key = table.adapter, int(found[1] or 0) if found else 0
        if key not in self._buses:
            bus: dict[int, Station] = {}
            port = self._switchboard.listen(partial(PrologixConnection, bus, self.bench.timeline))
            self._buses[key] = _socket(port), bus
        adapter, bus = self._buses[key]
        wanted = int(found[2]) if found else station.dialect.gpib_address
        number = next((each for each in (wanted, *range(1, 31)) if each <= 30 and each not in bus), None)
        if number is None:
            raise InputError(f"instruments.{station.dialect.wiring.name}: a GPIB bus has room for 30 instruments.")
        bus[number] = station
        return Address(f"GPIB0::{number}::INSTR", adapter)


def _socket(port: int) -> str:
    return f"TCPIP0::{HOST}::{port}::SOCKET"


def _check(rig: Rig, faults: Iterable[Fault], only: Collection[str] | None) -> None:
    able = [name for name, table in rig.instruments.items() if table.model != "manual"]
    if not (able if only is None else only):
        raise InputError("instruments: there is none to serve. A manual instrument has no wire.")
    for name in only or ():
        if name not in able:
            raise InputError(f'--only: the rig has no instrument "{name}" that can be served. {suggest(name, able)}')
    for name, table in rig.instruments.items():
        if only and table.voltmeter and (name in only) != (table.voltmeter in only):
            raise InputError(f'--only: "{table.voltmeter}" measures for "{name}". Serve both or neither.')
    for fault in faults:
        if fault.name in COMPUTER_FAULTS:
            raise InputError(f"--fault {fault}: this strikes the computer, not the rig. Give it to boilrig run.")


@contextmanager
def serve(
    rig: Rig, seed: int = 0, faults: Iterable[Fault] = (), only: Collection[str] | None = None
) -> Generator[ServedBench, None, None]:
    """Serves the rig's instruments, or those named in `only`, from a thread, until the block ends."""
    faults = tuple(faults)
    _check(rig, faults, only)
    clock = _Clock()
    bench = SimulatedBench(rig, clock, seed, faults, only)
    with closing(Switchboard()) as switchboard:
        served = ServedBench(bench, switchboard, whole=only is None)
        thread = threading.Thread(target=served.run, name="served bench", daemon=True)
        clock.start()
        thread.start()
        try:
            yield served
        finally:
            served.stopping.set()
            thread.join()
    if served.failure:
        raise BoilrigError(f"The simulated bench failed: {served.failure!r}.") from served.failure
