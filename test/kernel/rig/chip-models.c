// SPDX-License-Identifier: GPL-2.0
// Where each sensor keeps what decides its frames.
#include "chip.h"

static u32 word(u32 address) {
  return chip_registers[address] << 8 | chip_registers[address + 1];
}

static struct exposure imx219_exposure(void) {
  u8 code = chip_registers[0x157];
  return (struct exposure){word(0x15a), 65536 / (256 - code), code, word(0x160)};
}

static struct span imx219_span(u32 first, u32 length, int centre, bool flipped) {
  // The driver streams for a moment as it probes, before it has set a size.
  u32 binning = (word(first + 2) - word(first) + 1) / (word(length) ?: 1);
  return (struct span){word(first) - centre, word(length), binning, flipped, flipped};
}

static struct readout imx219_readout(void) {
  u8 flips = chip_registers[0x172];
  return (struct readout){imx219_span(0x164, 0x16c, 1640, flips & 1), imx219_span(0x168, 0x16e, 1232, flips & 2),
                          chip_registers[0x18c], word(0x162) * 10000000ull / 1824, true};
}

// OmniVision's sensors share their layout. Their windows are taken to be centred.
enum { OV_EXPOSURE = 0x3500, OV_GAIN = 0x3508, OV_WIDTH = 0x3808, OV_HEIGHT = 0x380a, OV_FRAME_LENGTH = 0x380e };

static struct span ov_span(u32 length, bool flipped, bool red_is_odd) {
  return (struct span){-(int)word(length) / 2, word(length), 1, flipped, red_is_odd};
}

static u32 ov_sixteenths(void) {
  return (chip_registers[OV_EXPOSURE] << 16 | word(OV_EXPOSURE + 1)) / 16;
}

static struct exposure ov2740_exposure(void) {
  return (struct exposure){ov_sixteenths(), word(OV_GAIN) * 2, word(OV_GAIN), word(OV_FRAME_LENGTH)};
}

static struct readout ov2740_readout(void) {
  return (struct readout){ov_span(OV_WIDTH, false, true), ov_span(OV_HEIGHT, false, false), 10, 30000000};
}

static struct exposure ov01a10_exposure(void) {
  return (struct exposure){word(OV_EXPOSURE + 1), word(OV_GAIN), word(OV_GAIN), word(OV_FRAME_LENGTH)};
}

static struct readout ov01a10_readout(void) {
  u8 format = chip_registers[0x3820];
  return (struct readout){ov_span(OV_WIDTH, !(format & 8), true), ov_span(OV_HEIGHT, format & 16, true), 10, 18600000};
}

// While its own algorithms run, what the driver wrote does not count.
static struct exposure ov5640_exposure(void) {
  u8 manual = chip_registers[0x3503];
  u32 code = manual & 2 ? word(0x350a) & 0x3ff : 16;
  return (struct exposure){manual & 1 ? ov_sixteenths() : 900, code * 16, code, word(OV_FRAME_LENGTH)};
}

static struct readout ov5640_readout(void) {
  bool is_raw = chip_registers[0x501f] == 3;
  return (struct readout){ov_span(OV_WIDTH, false, true), ov_span(OV_HEIGHT, false, true), is_raw ? 8 : 16,
                          word(0x380c) * 1000000ull / (word(OV_WIDTH) > 720 ? 124 : 48)};
}

static const struct chip_model models[] = {
    {"imx219", 0x0000, {0x02, 0x19}, 0x0100, 1, imx219_exposure, imx219_readout, 1},
    {"ov2740", 0x300a, {0x00, 0x27, 0x40}, 0x0100, 1, ov2740_exposure, ov2740_readout, 1},
    {"ov01a10", 0x300a, {0x56, 0x01, 0x41}, 0x0100, 1, ov01a10_exposure, ov01a10_readout, 2},
    {"ov5640", 0x300a, {0x56, 0x40}, 0x300e, 0x45, ov5640_exposure, ov5640_readout, 1},
};

const struct chip_model *chip_find_model(const char *name) {
  for (int index = 0; index < ARRAY_SIZE(models); index++) {
    if (!strcmp(models[index].name, name))
      return &models[index];
  }
  return NULL;
}
