"""A simulated instrument on its wire: it takes one message at a time, and the wire can go wrong."""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Protocol

from .dialects.base import Answer, Dialect, Slow
from .timeline import Timeline

REPLY_FAULTS = ("timeout", "late-reply", "partial-reply", "garbled-reply", "endless-reply")
"""Each spoils the first reply after its time."""

_MOST_WAITING = 1000
_RESTART_TAKES = 2.0
_CABLE_OUT_FOR = 0.5
_BABBLES_FOR = 5.0
_BABBLE = b"1234567890" * 5
_BABBLE_TAKES = 0.05


class Client(Protocol):
    """The far end of a connection."""

    @property
    def closed(self) -> bool: ...
    def deliver(self, data: bytes) -> None: ...
    def hang_up(self) -> None: ...


class Request(NamedTuple):
    work: Callable[[], Answer]
    client: Client
    frame: Callable[[bytes], bytes] | None = None
    """Wraps the reply for its journey."""


class Station:
    def __init__(self, dialect: Dialect, timeline: Timeline) -> None:
        self.dialect, self._timeline = dialect, timeline
        self.clients: list[Client] = []
        self.dead = False
        self._absences = 0
        self._waiting: deque[Request] = deque()
        self._busy: tuple[Slow[bytes | None], Request] | None = None
        self._spoilers: deque[str] = deque()
        dialect.power_on()

    @property
    def present(self) -> bool:
        return not (self.dead or self._absences)

    def attach(self, client: Client) -> None:
        self.clients = [*(other for other in self.clients if not other.closed), client]

    def submit(self, request: Request) -> None:
        if self.dead or self._absences or len(self._waiting) >= _MOST_WAITING:
            return
        self._waiting.append(request)
        self._carry_on()

    def device_clear(self) -> None:
        if self.present:
            self._abandon()
            self.dialect.device_clear()

    def suffer(self, fault: str) -> None:
        """Takes a wire fault, by its name in `sim.faults`."""
        if fault in REPLY_FAULTS:
            self._spoilers.append(fault)
        elif fault in ("supply-stuck-on", "relay-stuck-on"):
            self.dialect.stick_on()
        elif fault == "dead-instrument":
            self.dead = True
            self._abandon()
        elif fault == "dropped-connection":
            self._vanish(_CABLE_OUT_FOR, hang_up=True)
        elif fault == "restart":
            # Nothing tells the far end of a GPIB or serial cable that the instrument has started afresh.
            self._vanish(_RESTART_TAKES, hang_up=self.dialect.wiring.link == "network")
            self.dialect.power_on()

    def _abandon(self) -> None:
        self._waiting.clear()
        self._busy = None

    def _vanish(self, seconds: float, *, hang_up: bool) -> None:
        self._abandon()
        self._absences += 1
        self._timeline.after(seconds, self._come_back)
        for client in self.clients if hang_up else ():
            client.hang_up()

    def _come_back(self) -> None:
        self._absences -= 1

    def _carry_on(self) -> None:
        while self._busy is None and self._waiting:
            request = self._waiting.popleft()
            answer = request.work()
            if isinstance(answer, bytes):
                self._send(answer, request)
            elif answer is not None:
                self._advance((answer, request))

    def _advance(self, job: tuple[Slow[bytes | None], Request]) -> None:
        try:
            seconds = next(job[0])
        except StopIteration as end:
            self._busy = None
            if end.value is not None:
                self._send(end.value, job[1])
        else:
            self._busy = job
            self._timeline.after(seconds, partial(self._resume, job))

    def _resume(self, job: tuple[Slow[bytes | None], Request]) -> None:
        if self._busy is job:
            self._advance(job)
            self._carry_on()

    def _send(self, reply: bytes, request: Request) -> None:
        if request.frame:
            reply = request.frame(reply)
        if self._spoilers:
            self._advance((self._spoil(self._spoilers.popleft(), reply, request.client), request))
        else:
            request.client.deliver(reply)

    def _spoil(self, fault: str, reply: bytes, client: Client) -> Slow[None]:
        too_long = (self.dialect.wiring.table.timeout or 1.0) + 1.5
        middle = len(reply) // 2
        if fault == "late-reply":
            yield too_long
            client.deliver(reply)
        elif fault == "partial-reply":
            # The tail of a number, taken alone, is often a number too.
            client.deliver(reply[:middle])
            yield too_long
            client.deliver(reply[middle:])
        elif fault == "garbled-reply":
            # As at a wrong baud rate. Six bytes reach the length in a Modbus TCP header, which has no checksum.
            spoilt = min(6, max(len(reply.rstrip(b"\r\n")), 1))
            client.deliver(bytes((byte ^ 0x5A) | 0x80 for byte in reply[:spoilt]) + reply[spoilt:])
        elif fault == "endless-reply":
            for _ in range(round(_BABBLES_FOR / _BABBLE_TAKES)):
                if client.closed:
                    break
                client.deliver(_BABBLE)
                yield _BABBLE_TAKES
