// SPDX-License-Identifier: GPL-2.0
// Makes frames of what the driver wrote. The scene is a grey wall with four patches that meet at the centre of the
// array, each 200 by 160 cells: red and green above, blue and white below.
#include <linux/module.h>

#include "rig.h"

// What white gives in green, in 10-bit steps for 1000 lines at unit gain.
static unsigned light = 1000;
module_param(light, uint, 0644);
// Frames by which exposure is later than a real chip's, which only embedded data can reveal.
static unsigned lateness;
module_param(lateness, uint, 0644);

enum {
  GAIN = 0x157,
  EXPOSURE = 0x15a,
  FRAME_LENGTH = 0x160,
  LINE_LENGTH = 0x162,
  X_START = 0x164,
  X_END = 0x166,
  Y_START = 0x168,
  Y_END = 0x16a,
  WIDTH = 0x16c,
  HEIGHT = 0x16e,
  FLIPS = 0x172,
  BIT_DEPTH = 0x18c,
};

u8 chip_registers[0x10000];
static struct exposure latches[4];

static u32 word(u32 address) {
  return chip_registers[address] << 8 | chip_registers[address + 1];
}

static struct exposure written(void) {
  return (struct exposure){word(EXPOSURE), chip_registers[GAIN], word(FRAME_LENGTH)};
}

void chip_reset_latches(void) {
  for (int age = 0; age < ARRAY_SIZE(latches); age++)
    latches[age] = written();
}

// Gain shows in the frame after the one in which it was written; exposure and length in the one after that.
struct exposure chip_latch(void) {
  memmove(latches + 1, latches, sizeof(latches) - sizeof(latches[0]));
  latches[0] = written();
  return (struct exposure){latches[1 + min(lateness, 2u)].lines, latches[0].gain_code, latches[1].frame_length};
}

u64 chip_line_nanoseconds(u32 lines) {
  return (u64)lines * word(LINE_LENGTH) * 10000 / 1824;
}

u32 chip_height(void) {
  return word(HEIGHT);
}

// Where an output column or row lies in the array. Binning keeps the colour of each site.
static int cell_at(u32 position, u32 start, u32 length, bool flipped) {
  u32 binning = (word(start + 2) - word(start) + 1) / word(length);
  u32 unflipped = flipped ? word(length) - 1 - position : position;
  return word(start) + (unflipped & ~1) * binning + (unflipped & 1);
}

// 0 before the centre, 1 after it, and 2 outside the patches.
static int band_of(int offset, int reach) {
  return offset < -reach || offset >= reach ? 2 : offset >= 0;
}

static u32 sample(int x, int y, struct exposure exposure) {
  static const u8 patches[2][2][3] = {{{50, 5, 5}, {5, 50, 5}}, {{5, 5, 50}, {60, 60, 60}}};
  static const u8 sensitivity[3] = {60, 100, 60};
  int colour = (x & 1) + (y & 1), column = band_of(x - 1640, 200), row = band_of(y - 1232, 160);
  u64 percent = column == 2 || row == 2 ? 20 : patches[row][column][colour];
  u64 signal = percent * sensitivity[colour] * light * exposure.lines * 256 / (256 - exposure.gain_code) / 10000000;
  return min(64 + signal, 1023ull);
}

static void paint_row(u8 *row, u32 width, int y, bool packed, struct exposure exposure) {
  for (u32 x = 0; x < width; x++) {
    u32 value = sample(cell_at(x, X_START, WIDTH, chip_registers[FLIPS] & 1), y, exposure);
    if (chip_registers[BIT_DEPTH] == 8) {
      row[x] = value >> 2;
    } else if (packed) {
      u8 *group = row + x / 4 * 5;
      group[x % 4] = value >> 2;
      group[4] = (x % 4 ? group[4] : 0) | (value & 3) << 2 * (x % 4);
    } else {
      ((u16 *)row)[x] = value;
    }
  }
}

void chip_paint(u8 *frame, const struct v4l2_pix_format *format, bool packed, struct exposure exposure) {
  // An emulated processor is slow, so each kind of row is painted once.
  u8 *painted[3][2] = {};
  for (u32 line = 0; line < format->height; line++) {
    int y = cell_at(line, Y_START, HEIGHT, chip_registers[FLIPS] & 2);
    u8 *row = frame + line * format->bytesperline, **same = &painted[band_of(y - 1232, 160)][y & 1];
    if (*same)
      memcpy(row, *same, format->bytesperline);
    else
      paint_row(*same = row, format->width, y, packed, exposure);
  }
}

void chip_describe(u8 *line, struct exposure frame) {
  const u8 payload[] = {0x0a,
                        0xaa,
                        0x01,
                        0xa5,
                        0x57,
                        0x5a,
                        frame.gain_code,
                        0x55,
                        0x07,
                        0x55,
                        0x07,
                        0x5a,
                        frame.lines >> 8,
                        0x5a,
                        frame.lines,
                        0xa5,
                        0x60,
                        0x5a,
                        frame.frame_length >> 8,
                        0x5a,
                        frame.frame_length,
                        0x07,
                        0x07};
  for (int at = 0; at < sizeof(payload); at++) {
    *line++ = payload[at];
    if (chip_registers[BIT_DEPTH] == 10 && at % 4 == 3)
      *line++ = 0x55;
  }
}
