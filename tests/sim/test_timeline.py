from boilrig.sim.clock import VirtualClock
from boilrig.sim.timeline import Timeline, Timer


def test_each_action_sees_its_own_moment():
    timeline, seen = Timeline(VirtualClock()), []
    timeline.after(7, lambda: seen.append(timeline.now()))
    timeline.after(2, lambda: timeline.after(3, lambda: seen.append(timeline.now())))
    timeline.sleep(100)
    assert (timeline.now(), seen) == (100, [5, 7])


def test_a_timer_can_be_put_off_brought_forward_and_stopped():
    timeline, seen = Timeline(VirtualClock()), []
    timer = Timer(timeline, lambda: seen.append(timeline.now()))
    for seconds, pause in ((5, 4), (5, 6), (50, 1), (2, 3), (5, 1)):
        timer.start(seconds)
        timeline.sleep(pause)
    timer.stop()
    timeline.sleep(100)
    assert (timeline.now(), seen) == (115, [9, 13])
