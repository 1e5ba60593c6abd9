"""What sees a trip in the current path, and releases it."""

import math
from abc import ABC, abstractmethod
from statistics import median

from instruments.roles import Meter
from procedures.harness.aborts import WiringError
from procedures.harness.wiring import PULL_DOWN_OHMS
from procedures.stimulus.drives import OUTPULLING_A, Drive
from procedures.stimulus.path_gauges import ohms_by_smu
from procedures.stimulus.sources import Level, agreed
from procedures.units import show

WATCH_A = 100e-6  # so little that the bias only reads VM
_OPEN_V = 0.3  # VM at rest: far above FETs that are on, and under a body diode


class TripSensor(ABC):
    """By default, the drive pauses and the pull-down brings VM back."""

    name: str
    lag_s = 0.0  # the least that its answers are old

    def __init__(self, drive: Drive, direction: int) -> None:
        self._drive, self._direction = drive, direction

    @abstractmethod
    def is_open(self) -> bool: ...

    def get_ready(self) -> None:  # noqa: B027 - a drive is always ready
        """So that its first look after a pulse is as quick as the later ones, and the lag is not hidden."""

    def has_opened(self) -> bool:
        """For polling, where the next look makes up for a wrong "no"."""
        return self.is_open()

    def release(self, seconds: float, volts: float = 0.0) -> None:
        self._drive.interrupt(seconds)

    def gauge_the_fets(self) -> float | None:
        """Their resistance, roughly, where this sensor can tell."""
        return None

    def bypass_a(self, drop: float) -> float:
        """What flows past the FETs while they drop this much."""
        return drop / PULL_DOWN_OHMS


class _VoltageSensor(TripSensor):
    @abstractmethod
    def _read_vm(self) -> float: ...

    def is_open(self) -> bool:
        return self._confirmed(self._read_vm())

    def get_ready(self) -> None:
        self._read_vm()

    def has_opened(self) -> bool:
        volts = self._read_vm()
        return abs(volts) > _OPEN_V and self._confirmed(volts)

    def _confirmed(self, first_v: float) -> bool:
        readings = [first_v]

        def is_high() -> bool:
            readings.append(self._read_vm())
            return abs(readings[-1]) > _OPEN_V

        if not agreed(is_high, "VM", abs(first_v) > _OPEN_V):
            return False
        if all(math.copysign(1, volts) != self._direction for volts in readings[-2:]):
            raise WiringError(f"VM went to {show(readings[-1], 'V')}: the current runs the wrong way.")
        return True


class SmuSensor(_VoltageSensor):
    name = "SMU"

    def __init__(self, drive: Drive, direction: int, bias: Level) -> None:
        super().__init__(drive, direction)
        self.bias = bias
        self.watch()

    def watch(self) -> None:
        self.bias.switch_on(0.0, WATCH_A)

    def release(self, seconds: float, volts: float = 0.0) -> None:
        self.bias.limit_to(OUTPULLING_A)
        self.bias.go(volts)
        self.bias.source.read()  # the settings have taken effect once this is answered
        self._drive.wait(seconds)
        self.watch()

    def gauge_the_fets(self) -> float | None:
        ohms = ohms_by_smu(self.bias, self._drive.rest_a)
        self.watch()
        return ohms

    def bypass_a(self, drop: float) -> float:
        return 2 * WATCH_A

    def _read_vm(self) -> float:
        return self.bias.source.read().voltage.value


class MeterSensor(_VoltageSensor):
    name = "meter"

    def __init__(self, drive: Drive, direction: int, meter: Meter) -> None:
        super().__init__(drive, direction)
        self._meter = meter

    def gauge_the_fets(self) -> float | None:
        return abs(median(self._meter.read_voltage().value for _ in range(3))) / self._drive.rest_a

    def _read_vm(self) -> float:
        return self._meter.glance_at_voltage()


class DriveSensor(TripSensor):
    """The load's or the supply's own readings."""

    name = "drive"

    def __init__(self, drive: Drive, direction: int) -> None:
        super().__init__(drive, direction)
        self.lag_s = drive.readback_lag_s

    def is_open(self) -> bool:
        if self._drive.flows():
            return False
        self._drive.wait(self.lag_s)  # its two readings may have been of different moments
        return not self._drive.flows()
