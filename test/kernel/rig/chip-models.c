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
  return (struct readout){imx219_span(0x164, 0x16c, 1640, flips & 1),
                          imx219_span(0x168, 0x16e, 1232, flips & 2),
                          chip_registers[0x18c],
                          word(0x162) * 10000000ull / 1824,
                          true,
                          .sensitivity = 1};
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
                          word(0x380c) * 1000000ull / (word(OV_WIDTH) > 720 ? 124 : 48), .is_uyvy = !is_raw};
}

static struct exposure ov5647_exposure(void) {
  u32 code = word(0x350a) & 0x3ff;
  return (struct exposure){ov_sixteenths(), code * 16, code, word(OV_FRAME_LENGTH)};
}

static struct span ov5647_span(u32 first, u32 length, bool flipped, bool red_is_odd) {
  u32 binning = max((word(first + 4) - word(first) + 1) / (word(length) ?: 1), 1u);
  return (struct span){-(int)(word(length) * binning) / 2, word(length), binning, flipped, red_is_odd};
}

static struct readout ov5647_readout(void) {
  bool mirrored = !(chip_registers[0x3821] & 2), flipped = chip_registers[0x3820] & 2;
  u32 kilohertz = word(OV_WIDTH) == 640 ? 58333 : 87500;
  return (struct readout){ov5647_span(0x3800, OV_WIDTH, mirrored, mirrored),
                          ov5647_span(0x3802, OV_HEIGHT, flipped, !flipped),
                          10,
                          word(0x380c) * 1000000000ull / kilohertz,
                          .black = 1024,
                          .sensitivity = 1};
}

// Sony's industrial sensors keep the low byte first, count gain in decibels, and are told the line at which exposure
// starts. So an exposure changes with the frame's length.
static u32 low_first(u32 address, int bytes) {
  return bytes ? chip_registers[address] | low_first(address + 1, bytes - 1) << 8 : 0;
}

static u32 gain_of_decibels(u32 tenths) {
  u64 gain = 256 << 16;
  while (tenths--)
    gain = gain * 1011579 / 1000000;
  return gain >> 16;
}

static struct exposure imx296_exposure(void) {
  int frame_length = low_first(0x3010, 3), code = low_first(0x3204, 2);
  return (struct exposure){max(frame_length - (int)low_first(0x308d, 3), 0), gain_of_decibels(code), code,
                           frame_length};
}

static struct readout imx296_readout(void) {
  u32 across = chip_registers[0x300d] & 0x20 ? 2 : 1, down = chip_registers[0x300d] & 2 ? 2 : 1;
  return (struct readout){{-728, 1456 / across, across, false, true},
                          {-544, 1088 / down, down, false, true},
                          10,
                          low_first(0x3014, 2) * 100000000ull / 7425,
                          .black = 60 << 6,
                          .sensitivity = 1,
                          .extra_nanoseconds = 14260};
}

static struct exposure imx290_exposure(void) {
  int frame_length = low_first(0x3018, 3), code = chip_registers[0x3014];
  return (struct exposure){max(frame_length - (int)low_first(0x3020, 3) - 1, 0), gain_of_decibels(3 * code), code,
                           frame_length};
}

static struct readout imx290_readout(void) {
  int width = low_first(0x3472, 2), height = low_first(0x3418, 2), bits = chip_registers[0x3005] & 1 ? 12 : 10;
  u8 flips = chip_registers[0x3007];
  return (struct readout){
      {-width / 2, width, 1, flips & 2},         {-height / 2, height, 1, flips & 1},          bits,
      low_first(0x301c, 2) * 10000000ull / 1485, .black = low_first(0x300a, 2) << (16 - bits), .sensitivity = 1};
}

// The standard registers of MIPI CCS, as imx708.c writes them. Binned pixels are added up.
static struct exposure imx708_exposure(void) {
  return (struct exposure){word(0x202), 262144 / (1024 - word(0x204)), word(0x204), word(0x340)};
}

static struct readout imx708_readout(void) {
  int width = word(0x34c), height = word(0x34e), binning = chip_registers[0x900] ? 2 : 1;
  return (struct readout){{-width * binning / 2, width, binning},
                          {-height * binning / 2, height, binning},
                          chip_registers[0x112],
                          word(0x342) * 10000000ull / (word(0x306) ?: 1),
                          .sensitivity = binning};
}

static const struct chip_model models[] = {
    {"imx219", 0x0000, {0x02, 0x19}, 0x0100, 1, imx219_exposure, imx219_readout, 1},
    {"ov2740", 0x300a, {0x00, 0x27, 0x40}, 0x0100, 1, ov2740_exposure, ov2740_readout, 1},
    {"ov01a10", 0x300a, {0x56, 0x01, 0x41}, 0x0100, 1, ov01a10_exposure, ov01a10_readout, 2},
    {"ov5640", 0x300a, {0x56, 0x40}, 0x300e, 0x45, ov5640_exposure, ov5640_readout, 1},
    {"ov5647", 0x300a, {0x56, 0x47}, 0x4202, 0, ov5647_exposure, ov5647_readout, 2, 2},
    {"imx296", 0x3148, {0x00, 0x4a}, 0x300a, 0, imx296_exposure, imx296_readout, 2},
    {"imx290lqr", 0x0000, {}, 0x3002, 0, imx290_exposure, imx290_readout, 2, 1},
    {"imx708", 0x0016, {0x07, 0x08}, 0x0100, 1, imx708_exposure, imx708_readout, 2},
};

const struct chip_model *chip_find_model(const char *name) {
  for (int index = 0; index < ARRAY_SIZE(models); index++) {
    if (!strcmp(models[index].name, name))
      return &models[index];
  }
  return NULL;
}
