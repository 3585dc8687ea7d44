"""The proof that a seeded fault is silent tells the two kinds apart."""

from benchmarks.faults.equivalence import is_equivalent
from benchmarks.faults.mutants import Mutants
from tests.hdl.tools import yosys

# It counts in twos, so the adder's lowest bit is never set, and its highest only on the 8th clock.
COUNTER = """module top(input clk, output reg [4:0] count = 0);
always @(posedge clk) count <= count + 5'd2;
endmodule
"""


def test_a_stuck_bit_is_silent_only_if_it_is_never_set(tmp_path):
    (tmp_path / "top.v").write_text(COUNTER)
    name = "cd top; rename -enumerate -pattern adder% t:$add; cd"
    yosys(tmp_path, f"read_verilog top.v; proc; opt_clean; {name}; write_rtlil sound.il")
    command = "mutate -mode const0 -module top -cell adder0 -port Y -portbit {}"
    mutants = Mutants(tmp_path / "sound.il", {bit: command.format(bit) for bit in (0, 4)}, "")
    assert is_equivalent(mutants, 0) and not is_equivalent(mutants, 4)
