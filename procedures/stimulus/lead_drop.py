"""How far VDD falls in a pulse, where the cell's own source carries the current."""

from statistics import median

from procedures.harness.rig import Rig
from procedures.harness.wiring import Connection
from procedures.stimulus.drives import Drive
from procedures.stimulus.load_drive import LoadDrive

_HIGHEST_RAISED_OVER_REST_V = 0.4  # making up for the drop must stay clear of overcharge


class LeadDrop:
    """Create it with the part powered and no current flowing, and `measure` it at the resting current."""

    def __init__(self, rig: Rig, drive: Drive, rest_vdd: float) -> None:
        self._rig, self._drive, self._rest_vdd = rig, drive, rest_vdd
        self._is_metered = Connection.VOLTMETER in (rig.wiring or ())
        self._unloaded = self._read() if drive.feeds_vdd else None
        self._ohms = 0.0

    def measure(self) -> None:
        if self._unloaded is not None:
            self._ohms = max(self._unloaded - self._read(), 0.0) / self._drive.rest_a

    def made_up(self, corner: float, amps: float) -> float:
        """By how much to raise the source. Only a voltmeter on the pin makes that safe."""
        room = max(self._rest_vdd + _HIGHEST_RAISED_OVER_REST_V - corner, 0.0) if self._is_metered else 0.0
        return round(min(amps * self._ohms, room), 2)

    def left(self, corner: float, amps: float) -> float:
        return abs(amps * self._ohms - self.made_up(corner, amps))

    def _read(self) -> float:
        """Without a voltmeter on the pin, the load's voltage sags at least as much as VDD does."""
        if self._rig.meter and self._is_metered:
            return median(self._rig.meter.read_voltage().value for _ in range(3))
        assert isinstance(self._drive, LoadDrive)
        return self._drive.read_load_voltage()
