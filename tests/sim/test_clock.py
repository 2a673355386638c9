import pytest

from boilrig.sim import clock
from boilrig.sim.clock import VirtualClock


class FakeTime:
    def __init__(self):
        self.now = 100.0

    def perf_counter(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


@pytest.fixture
def real(monkeypatch):
    monkeypatch.setattr(clock, "time", fake := FakeTime())
    return fake


def test_time_moves_only_in_sleep_and_never_back(real):
    virtual = VirtualClock(start=5.0)
    virtual.sleep(3600)
    virtual.sleep(-1)
    assert (virtual.now(), real.now) == (3605.0, 100.0)


def test_pacing_counts_the_time_spent_computing(real):
    virtual = VirtualClock(speed=100)
    for _ in range(10_000):
        virtual.sleep(0.05)
        real.now += 0.0002
    assert real.now - 100 == pytest.approx(5.0, abs=0.005)


def test_a_stall_is_not_made_up_for_in_a_rush(real):
    virtual = VirtualClock(speed=1)
    virtual.sleep(1)
    real.now += 60
    before = real.now
    virtual.sleep(10)
    assert real.now - before >= 9.5
