// SPDX-License-Identifier: GPL-2.0
// The first CSI-2 channel of a Raspberry Pi 5. Writing an address arms it for one frame, the next that starts.
#include "hardware.h"

enum {
  STATUS = 0x00,
  CONTROL = 0x28,
  ADDRESS_LOW = 0x2c,
  STRIDE = 0x30,
  LENGTH = 0x34,
  ADDRESS_HIGH = 0x3c,
  CAUSES = 0x20034,
};
enum { ENABLED = 1, MODE = 6, WIDENS = 2 };
enum { STARTED = BIT(0), WRITTEN = BIT(8) };

static u64 address;
static u32 stride, length;

static bool is_on(void) {
  return readl(registers + CONTROL) & ENABLED;
}

static void frame_start(void) {
  u32 low = readl(registers + ADDRESS_LOW);
  address = 0;
  if (!is_on() || !low)
    return;
  // All three count in sixteens of bytes.
  address = ((u64)readl(registers + ADDRESS_HIGH) << 32 | low) * 16;
  stride = readl(registers + STRIDE) * 16;
  length = readl(registers + LENGTH) * 16;
  writel(0, registers + ADDRESS_LOW);
  writel(1, registers + CAUSES);
  interrupt(STATUS, STARTED);
}

static void frame_end(struct exposure exposure) {
  if (!is_on() || !address)
    return;
  bool widens = (readl(registers + CONTROL) & MODE) == WIDENS;
  scene_paint(phys_to_virt(address), length, stride, widens ? 6 : PACKED, exposure);
  interrupt(STATUS, WRITTEN);
}

const struct receiver cfe_receiver = {.frame_start = frame_start, .frame_end = frame_end};
