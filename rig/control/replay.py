"""Feeds a run's log through the controller again."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from ...config.clock import Clock
from ...config.errors import BoilrigError
from ...config.load import parse_rig
from ..records import Event, Glance, Header, Point, Record, Scan
from ..store.reading import read_records
from .bench import Observation, Trip
from .controller import Controller
from .logbook import Emit
from .resume import History

_FROM_OUTSIDE = ("action", "prompt", "answered", "fault", "identity", "protection", "plan", "constants")
"""Events that the controller was given. It makes the other kinds again."""


class _Log:
    """A run's records, read one ahead."""

    def __init__(self, run: Path, clock: Clock) -> None:
        self._records, self._clock = read_records(run), clock
        self.history = History()
        self.ahead: Record | None = next(self._records, None)

    def take(self) -> Record | None:
        record, self.ahead = self.ahead, next(self._records, None)
        if record is not None:
            before = self.history.time
            self.history.add(record)
            if not _is(record, "break"):
                self._clock.sleep(self.history.time - before)
        return record

    def until_break(self) -> Iterator[Record]:
        while not _is(self.ahead, "break") and (record := self.take()):
            yield record


def _is(record: Record | None, kind: str) -> bool:
    return isinstance(record, Event) and record.kind == kind


class ReplayBench:
    """One unbroken stretch of a log. The switches do nothing: what came of them is in the readings."""

    def __init__(self, log: _Log, truths: Mapping[float, Mapping[str, float]]) -> None:
        self._log, self._truths = log, truths
        self._time = log.ahead.time if isinstance(log.ahead, Event) else log.history.time

    def now(self) -> float:
        return self._time

    def observe(self) -> Iterator[Observation]:
        while not (isinstance(ahead := self._log.ahead, Event) and (ahead.kind == "break" or ahead.data.get("final"))):
            record = self._log.take()
            if record is None or isinstance(record, Header):
                return
            self._time = record.time
            if isinstance(record, Scan | Glance) or (isinstance(record, Event) and record.kind in _FROM_OUTSIDE):
                yield record
            elif isinstance(record, Event) and record.kind == "trip":  # by a link, or by a scan that was cut short
                raise Trip(record.data["name"], record.text, record.data["advice"])

    def wind_down(self) -> Iterator[Scan | Event]:
        for record in self._log.until_break():
            if isinstance(record, Scan) or (isinstance(record, Event) and record.kind in (*_FROM_OUTSIDE, "heater")):
                yield record

    def truth(self, start: float, end: float) -> Mapping[str, float] | None:
        return self._truths.get(end)

    def set_voltage(self, volts: float) -> bool:
        return True

    def set_auxiliary(self, on: bool) -> None:
        return

    def ask_for_readings(self) -> None:
        return

    def leave_out(self, channels: Collection[str]) -> None:
        return

    def switch_off(self) -> None:
        return


def replay(run: Path, emit: Emit, clock: Clock) -> None:
    """Emits the stream that the controller makes of the log's scans and actions, header first, paced by `clock`."""
    truths = _truths(run)
    log = _Log(run, clock)
    header = log.take()
    if not isinstance(header, Header):
        raise BoilrigError(f"{run}: the record has no header.")
    emit(replace(header, origin={"command": "replay", "source": run.name, "source_origin": dict(header.origin)}))
    rig_file, start = parse_rig(header.rig_text, str(run), header.files), None
    while log.ahead is not None:
        if isinstance(pause := log.ahead, Event) and pause.kind == "break":
            rig_file = parse_rig(pause.data["rig_text"], str(run), header.files)
            start = log.history.start_after(rig_file.rig, pause.data)
        if _is(log.ahead, "itinerary"):
            if error := Controller(rig_file, ReplayBench(log, truths), emit, start).run().error:
                raise error
        elif record := log.take():
            emit(record)


def _truths(run: Path) -> dict[float, Mapping[str, float]]:
    """The true values of each point of a simulated run, by the time of its last scan."""
    truths: dict[float, Mapping[str, float]] = {}
    last_scan = 0.0
    for record in read_records(run):
        if isinstance(record, Header) and not record.simulated:
            break
        if isinstance(record, Scan):
            last_scan = record.time
        elif isinstance(record, Point) and record.truth:
            truths[last_scan] = record.truth
    return truths
