"""Runs a driver against a conversation written out by hand.

Each line is `command`, `command -> reply`, or one of the directives `[open]`, `[quiet]`
(a serial line is drained) and `[timeout]`. `[bytes] ...` is one read without a terminator.
"""

from contextlib import contextmanager

from instruments.catalog import Placement, find_model
from instruments.link import Links
from instruments.replay import Event, Replay

LAN = "TCPIP::instrument::5025::SOCKET"
SERIAL = "ASRL3::INSTR"


class SkippingClock:
    def __init__(self):
        self.time = 0.0

    def now(self):
        return self.time

    def sleep(self, seconds):
        self.time += max(seconds, 0)


class Transcript:
    def __init__(self, model, resource=LAN, *, send_end="\n", reply_end="\n", **placement):
        self.clock = SkippingClock()
        self._replay = Replay([])
        self._resource, self._send_end, self._reply_end = resource, send_end, reply_end
        self.links = Links(self.clock, self._replay)
        self.driver = find_model(model).create(self.links, Placement(resource, **placement))

    @contextmanager
    def __call__(self, script=""):
        for line in filter(None, (line.strip(" ") for line in script.split("\n"))):
            self._add(line.replace("<LF>", "\n"))
        yield self.driver
        self._replay.assert_finished()

    def _add(self, line):
        directive, _, data = line.partition(" ")
        if directive == "[open]":
            self._event("open")
        elif directive == "[quiet]":
            self._event("drain", data)
        elif directive == "[bytes]":
            self._event("read", data)
        elif directive == "[timeout]":
            self._event("read", error="no answer in time")
        else:
            command, arrow, reply = line.partition(" -> ")
            self._event("write", command + self._send_end)
            if arrow:
                self._event("read", reply + self._reply_end)

    def _event(self, op, data="", error=None):
        self._replay.append(Event(self._resource, op, data.encode("latin-1"), error))
