"""One driver per instrument, over a VISA or Modbus link."""
