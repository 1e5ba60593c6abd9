"""Relays whose contacts follow their coils after a delay."""

from sim_backend.world import World


class Relays:
    def __init__(self, world: World) -> None:
        self.driven: set[int] = set()  # all that a board can read back
        self.still_at = 0.0  # when the last contact has moved
        self._world = world

    def drive(self, channel: int, closed: bool) -> None:
        if closed != (channel in self.driven):
            self.driven ^= {channel}
            self.still_at = self._world.now() + self._world.assumed.instruments.relay_s
            self._world.schedule(self.still_at, lambda: self._world.fixture.set_relay(channel, closed))
