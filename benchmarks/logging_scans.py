"""Logging a scan of 20 channels durably, beside a bare write and fsync, QCoDeS and PyMeasure.

Each contestant finishes one scan before it is given the next. The files go to the system's temporary folder, which
must lie on a real disk: set TMPDIR if it does not.
"""

import contextlib
import importlib.util
import io
import itertools
import os
import random
import struct
import tempfile
from pathlib import Path

from scoreboard import QUICK, best_times, score

from boilrig.rig.records import Header, Scan
from boilrig.rig.store.journal import JournalWriter

SCANS = 100 if QUICK else 500
NAMES = [f"channel{number}" for number in range(20)]
RAW = tuple(random.Random(0).sample([number / 7919 for number in range(1000)], len(NAMES)))
clock = itertools.count(0.0, 0.1)


def bare(folder, stack):
    file = stack.enter_context((folder / "bare").open("wb", buffering=0))
    row = struct.Struct(f"<{1 + len(NAMES)}d")

    def log():
        file.write(row.pack(next(clock), *RAW))
        os.fsync(file.fileno())

    return log


def boilrig(folder, stack):
    writer = JournalWriter.create(folder / "run.h5", Header("", dict.fromkeys(NAMES, "V"), "", simulated=True))
    stack.callback(writer.close, 10)

    def log():
        writer.append(Scan(next(clock), RAW))
        if not writer.wait(10):
            raise SystemExit(writer.failure)

    return log


def qcodes(folder, stack):
    from qcodes.dataset import Measurement, initialise_or_create_database_at, new_experiment

    initialise_or_create_database_at(folder / "qcodes.db")
    measurement = Measurement(new_experiment("logging", "none"))
    measurement.register_custom_parameter("time")
    for name in NAMES:
        measurement.register_custom_parameter(name)  # with time as a setpoint, each reading would take a row
    with contextlib.redirect_stdout(io.StringIO()):
        saver = stack.enter_context(measurement.run())

    def log():
        saver.add_result(("time", next(clock)), *zip(NAMES, RAW, strict=True))
        saver.flush_data_to_database(block=True)

    return log


def pymeasure(folder, stack):
    from pymeasure.experiment import Procedure, Results
    from pymeasure.experiment.listeners import Recorder

    class Logging(Procedure):
        DATA_COLUMNS = ("time", *NAMES)

    recorder = Recorder(Results(Logging(), str(folder / "pymeasure.csv")), None)
    stack.callback(lambda: [handler.close() for handler in recorder.handlers])
    return lambda: recorder.handle({"time": next(clock), **dict(zip(NAMES, RAW, strict=True))})


def main():
    contestants = {"a bare write and fsync": bare, "boilrig": boilrig}
    for name, peer in (("QCoDeS, flushing each row", qcodes), ("PyMeasure, which does not sync", pymeasure)):
        if importlib.util.find_spec(peer.__name__):
            contestants[name] = peer
        else:
            print(f"       not measured: {name} (pip install {peer.__name__})")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, contextlib.ExitStack() as stack:
        loggers = [start(Path(folder), stack) for start in contestants.values()]
        times = best_times(*(lambda log=log: [log() for _ in range(SCANS)] for log in loggers), rounds=7)
    cost = dict(zip(contestants.values(), times, strict=True))
    for name, start in contestants.items():
        score(f"ms for a scan of 20 channels, {name}", 1000 * cost[start] / SCANS)
    score("durable logging, time over that of a bare write and fsync", cost[boilrig] / cost[bare], at_most=1.5)
    if qcodes in cost:
        score("durable logging, rate over that of QCoDeS", cost[qcodes] / cost[boilrig], at_least=3)


if __name__ == "__main__":
    main()
