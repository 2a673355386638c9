"""`[instruments]`: which instruments there are and how to reach them. Each driver says which keys it takes."""

from typing import Any, Literal

from pydantic import Field

from .table import Count, Duration, Flag, Number, Period, Table


class Register(Table):
    """One value of a Modbus sensor: `register * scale + offset`, in the unit of the channel that reads it."""

    address: int = Field(strict=True, ge=0)
    numbering: Literal["wire", "from-1", "modicon"]
    table: Literal["holding", "input", "coil", "discrete"] | None = None
    type: Literal["bit", "int16", "uint16", "int32", "uint32", "float32"]
    word_order: Literal["high-first", "low-first"] | None = None
    byte_order: Literal["high-first", "low-first"] = "high-first"
    scale: Number = 1.0
    offset: Number = 0.0
    missing: tuple[int, ...] = ()
    """Register values that mean "no reading"."""


class InstrumentTable(Table):
    model: str
    address: str | None = None
    """A VISA resource; for Modbus a serial port, `tcp://host:port` or `rtu-over-tcp://host:port`."""
    adapter: str | None = None
    """The VISA resource (serial or socket) of the Prologix adapter that carries a GPIB address."""
    visa: str | None = None
    timeout: Period | None = None
    baud: Count | None = None
    parity: Literal["none", "even", "odd"] | None = None
    stop_bits: Literal[1, 2] | None = None
    device_id: int = Field(default=1, strict=True, ge=0, le=255)
    cycles: Number | None = None
    """Integration time in power-line cycles."""
    settle: Duration | None = None
    voltmeter: str | None = None
    """The instrument that measures for a scanner that only switches."""
    watchdog: Period | None = None
    commands: dict[str, str] = Field(default_factory=dict[str, str])
    """For `scpi-supply` and `scpi-meter`: commands by purpose, in place of the standard ones."""
    readings: dict[str, str] = Field(default_factory=dict[str, str])
    """For `scpi-supply` and `scpi-meter`: the query of each terminal."""
    registers: dict[str, Register] = Field(default_factory=dict[str, Register])
    """For `modbus-sensor`: the register of each terminal."""
    every: Period | None = None
    """For `manual`: how often the operator is asked, besides once at each point."""
    simulated: Flag = False
    options: dict[str, Any] = Field(default_factory=dict[str, Any])
    """For a driver from another package."""
