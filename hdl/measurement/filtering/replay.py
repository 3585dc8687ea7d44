"""Gives each cell of the late row the verdict of its object."""

from amaranth import Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..storage import delayed
from .cells import Links
from .slots import Ring, SlotTable, slot_ram


class Replay(wiring.Component):
    """A cell copies the verdict of the one that it is linked to, and a birth reads its slot.

    A slot may point to an elder birth. That one has been replayed already, and its verdict noted,
    so one look-up is enough however many mergers there were.

    Members
    -------
    slot, links:
        A cell. Its `verdict` follows `LATENCY` steps later.
    verdict_above:
        `verdict`, one row later.
    """

    LATENCY = SlotTable.LATENCY + 2

    def __init__(self, ring: Ring) -> None:
        self._ring = ring
        super().__init__(
            {
                "write": In(ring.write),
                "slot": In(ring.slot_bits),
                "links": In(Links),
                "verdict": Out(1),
                "verdict_above": In(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.table = table = SlotTable(self._ring)
        m.submodules.verdicts = verdicts = Module()
        write, read = slot_ram(verdicts, 1, self._ring.slots)
        links, entry = delayed(m, self.links, self.LATENCY, "links"), table.entry
        slot = delayed(m, self.slot, self.LATENCY, "slot")
        elder = delayed(m, entry.value, name="elder")
        points = delayed(m, entry.is_pointer, 2, "points")

        # The verdicts of the two steps before are not yet in the word that the memory gives.
        left = delayed(m, self.verdict, name="left")
        one_back = delayed(m, links.born & (slot == elder), name="one_back")
        two_back = delayed(m, links.born & (slot == entry.value), 2, "two_back")
        noted = Mux(two_back, delayed(m, left, name="second"), delayed(m, read.data, name="noted"))
        found = Mux(points, Mux(one_back, left, noted), delayed(m, elder[0], name="stated"))
        m.d.comb += [
            table.write.eq(self.write),
            table.slot.eq(self.slot),
            read.addr.eq(entry.value),
            write.en.eq(links.born),
            write.addr.eq(slot),
            write.data.eq(found),
            self.verdict.eq(Mux(links.joined, left, Mux(links.up, self.verdict_above, found))),
        ]
        return m
