// The live top's netlist on its board: from the package's pins to the ports that
// sim/virtual_live.cpp drives. The levels and the order of the bits are the parts' own.
module top(
  input core_clock, engine_clock, link_clock, pixel_clock, serial_clock, locked,
  input rx, button, camera_pclk, camera_siod,
  input [15:0] sdram_i,
  input [9:0] camera_i,
  output tx, engine_awake, link_waits,
  output [38:0] sdram_o,
  output [4:0] camera_o,
  output [7:0] dvi, leds
);
  assign engine_awake = 1, link_waits = 0;
  wire rx_pin = rx, button_pin = button, pclk_pin = camera_pclk;
  wire [9:0] bus = camera_i;

  // A model must know who drives a shared line, which only the pad's enable can tell.
  wire cs_n, ras_n, cas_n, we_n, cke;
  wire [1:0] ba, dqm;
  wire [12:0] a;
  wire drives_dq = ~chip.\sdram_dq.buf.buf0 .T;
  wire [15:0] dq = drives_dq ? 16'bz : sdram_i;
  assign sdram_o = {drives_dq, dq, dqm, a, ba, cke, ~we_n, ~cas_n, ~ras_n, ~cs_n};

  wire sioc, reset_n, power_down;
  wire drives_siod = ~chip.\siod.buf.buf0 .T;
  wire siod = drives_siod ? 1'bz : camera_siod;
  assign camera_o = {drives_siod & siod, power_down, reset_n, drives_siod & ~siod, sioc};

  // The monitor takes each pair's two bits of a serial clock together.
  wire [3:0] pairs;
  reg [3:0] newest, first, second;
  always_latch if (serial_clock) newest = pairs;
  always_latch if (!serial_clock) {first, second} = {newest, pairs};
  for (genvar k = 0; k < 4; k = k + 1) assign dvi[2 * k +: 2] = {second[k], first[k]};

  chip chip(
    .uart_0__rx__io(rx_pin), .uart_0__tx__io(tx), .button_fire_0__io(button_pin),
    .sdram_0__cs__io(cs_n), .sdram_0__ras__io(ras_n), .sdram_0__cas__io(cas_n),
    .sdram_0__we__io(we_n), .sdram_0__clk_en__io(cke), .sdram_0__ba__io(ba), .sdram_0__a__io(a),
    .sdram_0__dqm__io(dqm), .sdram_0__dq__io(dq),
    .camera_0__pclk__io(pclk_pin), .camera_0__bus__io(bus), .camera_0__siod__io(siod),
    .camera_0__sioc__io(sioc), .camera_0__reset_n__io(reset_n),
    .camera_0__power_down__io(power_down),
    .hdmi_0__d__p(pairs[2:0]), .hdmi_0__clk__p(pairs[3]),
    .led_0__io(leds[0]), .led_1__io(leds[1]), .led_2__io(leds[2]), .led_3__io(leds[3]),
    .led_4__io(leds[4]), .led_5__io(leds[5]), .led_6__io(leds[6]), .led_7__io(leds[7])
  );
endmodule
