"""Made-up streams of records, for the tests of the store."""

import math

from boilrig.rig.records import Derived, Event, Glance, Header, Point, Scan
from boilrig.rig.store.journal import JournalWriter

HEADER = Header(
    rig_text='name = "Siedeversuch ü 沸騰"\n',
    channels={"wall": "V", "pool/top": "degC", "a power": "W"},
    started="2026-01-02T03:04:05+00:00",
    simulated=True,
    files={"cal/offsets.toml": "wall = 0.1\n"},
    origin={"command": "run", "seed": 3},
)


def scan(number):
    return Scan(1.0 + number, (number * 1e-3, math.nan, 0.1 + number), Derived(power_W=0.1 + number, bound_K=math.inf))


def stream(scans=12, start=0, status="complete"):
    """What follows the header: every kind of record, several at one time, and a point for each four scans."""
    records = [Event(float(start), "state", "Settling\nat 5 W", {"state": "settle", "step": 1})]
    for number in range(start, start + scans):
        now = 1.0 + number
        records += [Glance(now - 0.5, "wall", 0.004), scan(number)]
        if number % 4 == 3:
            take = {"step": number // 4 + 1, "direction": "up", "status": "steady", "start_s": now - 4}
            rows = {"first_scan": number - 2, "last_scan": number}
            values = {**take, **rows, "superheat_K": number / 3, "htc_W_m2K": math.nan}
            budget = {"superheat_K": {"wall": 0.05, "pool": 0.01}}
            records += [Event(now, "point", "A point", {**take, **rows, "left_out": ["wall"]})]
            records += [Point(now, values, budget, {"superheat_K": 0.3}), Glance(now, "wall", math.nan)]
    return records + ([Event(float(start + scans), "end", "Over", {"status": status})] if status else [])


def write_journal(run, records, header=HEADER):
    writer = JournalWriter.create(run, header, batch=True)
    for record in records:
        writer.append(record)
    assert writer.close(30)


def spelt(records):
    """Records in a form that compares every digit, and NaN equal to NaN."""
    return [repr(record) for record in records]
