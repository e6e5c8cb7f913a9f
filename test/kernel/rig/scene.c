// SPDX-License-Identifier: GPL-2.0
// A grey wall with four patches that meet at the centre of the array, each 200 by 160 cells: red and green above, blue
// and white below.
#include <linux/module.h>

#include "chip.h"

// What white gives in green, in 10-bit steps for 1000 lines at unit gain.
static unsigned light = 1000;
module_param(light, uint, 0644);

// What white gives in red and in blue, in percent of green. The default is an IMX219's in daylight.
static unsigned red = 60, blue = 60;
module_param(red, uint, 0644);
module_param(blue, uint, 0644);

// Unless 0, the wall has fine stripes, which are sharpest with the lens at this code.
static unsigned subject;
module_param(subject, uint, 0644);

// Rows are shaded alike in steps of so many cells, so that few need painting.
enum { SHADING_STEP = 256, SHADING_STEPS = 6 };

// In cells from the centre of the array.
static int offset_of(struct span span, u32 position) {
  u32 unflipped = span.flipped ? span.length - 1 - position : position;
  return span.start + (int)((unflipped & ~1) * span.binning);
}

// The filter of a Raspberry Pi camera module cuts more red away from the centre, and its tuning expects that.
static u32 shade_red(u32 signal, int x, int y) {
  return signal * 100 / (100 + min((x * x + y * y) / 86000, 27));
}

// 0 before the centre, 1 after it, and 2 outside the patches.
static int band_of(int offset, int reach) {
  return offset < -reach || offset >= reach ? 2 : offset >= 0;
}

static u32 percent_at(int column, int row, int colour) {
  static const u8 patches[2][2][3] = {{{50, 5, 5}, {5, 50, 5}}, {{5, 5, 50}, {60, 60, 60}}};
  return column == 2 || row == 2 ? 20 : patches[row][column][colour];
}

// In 256ths of an IMX219's line.
static u64 time_of(struct readout readout, struct exposure exposure) {
  u64 nanoseconds = exposure.lines * readout.line_picoseconds / 1000 + readout.extra_nanoseconds;
  return readout.sensitivity ? readout.sensitivity * nanoseconds * 2560 / 189035 : exposure.lines * 256;
}

// On a 16-bit scale, which it may exceed.
static u32 sample(int column, int row, int colour, u64 time, u32 gain) {
  const u8 sensitivity[3] = {red, 100, blue};
  u64 signal = (u64)percent_at(column, row, colour) * sensitivity[colour] * light * time * gain;
  return min(signal / 10240000000, 1ull << 18);
}

static u32 striped(u32 signal, u32 x, u32 focus) {
  int error = (int)focus - (int)subject, percent = 50 * 16384 / (16384 + error * error);
  return signal * (100 + (x & 2 ? percent : -percent)) / 100;
}

static void put_raw(u8 *out, u32 x, u32 value, u32 bits, int shift) {
  if (bits == 8) {
    out[x] = value;
  } else if (shift != PACKED) {
    ((u16 *)out)[x] = value << shift;
  } else if (bits == 16) {
    ((__be16 *)out)[x] = cpu_to_be16(value);
  } else {
    u32 low_bits = bits - 8, pixels = 8 / low_bits, place = x % pixels;
    u8 *group = out + x / pixels * (pixels + 1);
    group[place] = value >> low_bits;
    group[pixels] = (place ? group[pixels] : 0) | (value & (BIT(low_bits) - 1)) << low_bits * place;
  }
}

static void put_uyvy(u8 *pixel, bool is_odd, int column, int row) {
  int red = 4 * percent_at(column, row, 0), green = 4 * percent_at(column, row, 1),
      blue = 4 * percent_at(column, row, 2);
  int luma = (77 * red + 150 * green + 29 * blue) / 256;
  pixel[0] = 128 + (is_odd ? (red - luma) * 183 : (blue - luma) * 144) / 256;
  pixel[1] = luma;
}

static void paint_row(u8 *out, struct readout readout, u32 y, int shift, struct exposure exposure) {
  static const s8 noise[] = {1, 0, -1, 1, -1, -1, 0, 1, 0, 1, -1};
  int down = offset_of(readout.y, y), row = band_of(down, 160);
  u64 time = time_of(readout, exposure);
  for (u32 x = 0; x < readout.x.length; x++) {
    int across = offset_of(readout.x, x), column = band_of(across, 200);
    int colour = ((x & 1) ^ readout.x.red_is_odd) + ((y & 1) ^ readout.y.red_is_odd);
    u32 value = exposure.is_bad ? (colour == 1 ? 0 : 65535) : sample(column, row, colour, time, exposure.gain);
    if (subject && (column == 2 || row == 2))
      value = striped(value, x, exposure.focus);
    if (colour == 0 && readout.shades_red)
      value = shade_red(value, across, abs(down) / SHADING_STEP * SHADING_STEP + SHADING_STEP / 2);
    value = min((readout.black ?: 4096) + value + 64 * noise[x % ARRAY_SIZE(noise)], 65535u);
    if (readout.is_uyvy)
      put_uyvy(out + 2 * x, x & 1, column, row);
    else
      put_raw(out, x, value >> (16 - readout.bits), readout.bits, shift);
  }
}

void scene_paint(u8 *frame, size_t size, u32 stride, int shift, struct exposure exposure) {
  struct readout readout = chip_readout();
  u32 bits = readout.bits > 8 && shift != PACKED ? 16 : readout.bits;
  if (stride * 8 < readout.x.length * bits) {
    pr_err_ratelimited("The receiver's rows are shorter than the sensor's\n");
    return;
  }
  // An emulated processor is slow, so each kind of row is painted once.
  u8 *painted[3][SHADING_STEPS][2] = {};
  for (u32 y = 0; y < readout.y.length && (y + 1) * stride <= size; y++) {
    int down = offset_of(readout.y, y);
    u8 *row = frame + y * stride, **same = &painted[band_of(down, 160)][abs(down) / SHADING_STEP][y & 1];
    if (*same)
      memcpy(row, *same, stride);
    else
      paint_row(*same = row, readout, y, shift, exposure);
  }
}
