// The largest pixel so far in each row of WIDTH pixels, between two streams.
module running_maximum #(parameter WIDTH = 16) (
    input clk, input rst,
    input i_valid, output i_ready, input [7:0] i_data,
    output reg o_valid, input o_ready, output reg [7:0] o_data
);
  reg [15:0] column;
  assign i_ready = !o_valid || o_ready;

  always @(posedge clk) begin
    if (i_ready) o_valid <= i_valid;
    if (i_valid && i_ready) begin
      column <= column == WIDTH - 1 ? 0 : column + 1;
      if (column == 0 || i_data > o_data) o_data <= i_data;
    end
    if (rst) {o_valid, column} <= 0;
  end
endmodule
