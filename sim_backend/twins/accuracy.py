"""Gain error, offset, noise and quantization, which together stay inside a specification."""

from functools import cached_property
from random import Random
from typing import NamedTuple

from sim_backend.world import World


class Spec(NamedTuple):
    gain: float  # a share of the value
    offset: float
    step: float = 0.0


class Converters:
    """The DACs and ADCs of one instrument. Each purpose has errors of its own on each range."""

    def __init__(self, world: World, name: str) -> None:
        self._world = world
        self._name = name
        self._assumed = world.assumed.instruments
        self._errors: dict[tuple[str, Spec], tuple[float, float]] = {}

    @cached_property
    def noise(self) -> Random:
        return self._world.random(f"{self._name} noise")

    def errors(self, purpose: str, spec: Spec) -> tuple[float, float]:
        """The gain, near one, and the offset."""
        if (errors := self._errors.get((purpose, spec))) is None:
            errors = self._errors[purpose, spec] = self._draw_errors(purpose, spec)
        return errors

    def produce(self, purpose: str, spec: Spec, wanted: float) -> float:
        """What really comes out for a setting."""
        gain, offset = self.errors(purpose, spec)
        return _quantize(wanted, spec.step) * gain + offset

    def measure(self, purpose: str, spec: Spec, true: float, cycles: float = 1.0) -> float:
        """What is read after integrating over `cycles` of the mains."""
        gain, offset = self.errors(purpose, spec)
        most = _room(spec) * (1 - self._assumed.error_share)
        noise = self.noise.gauss(0.0, self._assumed.noise_share * spec.offset / cycles**0.5)
        return _quantize(true * gain + offset + min(max(noise, -most), most), spec.step)

    def _draw_errors(self, purpose: str, spec: Spec) -> tuple[float, float]:
        if self._world.seed is None:
            return 1.0, 0.0
        draw, share = self._world.random(f"{self._name} {purpose} {spec}"), self._assumed.error_share
        gain, offset = draw.uniform(-share, share), draw.uniform(-share, share)
        return 1 + gain * spec.gain, offset * _room(spec)


def _room(spec: Spec) -> float:
    return max(spec.offset - spec.step / 2, 0.0)


def _quantize(value: float, step: float) -> float:
    return round(value / step) * step if step else value
