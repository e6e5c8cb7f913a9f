// SPDX-License-Identifier: GPL-2.0
// The raw mode of an RK3399's main path. It takes the next frame's address as one ends, before it interrupts.
#include "hardware.h"
#include "watched-writes.h"

enum {
  ISP_CONTROL = 0x400,
  OUTPUT_WIDTH = 0x59c,
  ISP_STATUS = 0x5c4,
  MEMORY_CONTROL = 0x1400,
  MEMORY_INIT = 0x1404,
  ADDRESS = 0x1408,
  SIZE = 0x140c,
  MEMORY_STATUS = 0x1500,
};
enum { ENABLED = 1, WRITES_RAW = 8, TAKE_NOW = 16, WRITES_WORDS = 2 << 22 };
enum { FRAME_DONE = BIT(1), FRAME_STARTED = BIT(6), MAIN_PATH_DONE = 1 };

static u32 address;

void hardware_write(u32 value, volatile void __iomem *place) {
  writel_relaxed(value, place);
  // The driver has its own mapping of the registers, which fit in a page.
  if (offset_in_page(place) == MEMORY_INIT && value & TAKE_NOW)
    address = readl(registers + ADDRESS);
}
EXPORT_SYMBOL_GPL(hardware_write);

static void frame_start(void) {
  if (readl(registers + ISP_CONTROL) & ENABLED)
    interrupt(ISP_STATUS, FRAME_STARTED);
}

static void frame_end(struct exposure exposure) {
  u32 control = readl(registers + MEMORY_CONTROL);
  if (!(readl(registers + ISP_CONTROL) & ENABLED))
    return;
  if (control & WRITES_RAW && address) {
    u32 stride = readl(registers + OUTPUT_WIDTH) * (control & WRITES_WORDS ? 2 : 1);
    scene_paint(phys_to_virt(address), readl(registers + SIZE), stride, 0, exposure);
  }
  address = readl(registers + ADDRESS);
  interrupt(MEMORY_STATUS, MAIN_PATH_DONE);
  interrupt(ISP_STATUS, FRAME_DONE);
}

const struct receiver rkisp1_receiver = {.frame_start = frame_start, .frame_end = frame_end};
