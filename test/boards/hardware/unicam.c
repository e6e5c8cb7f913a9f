// SPDX-License-Identifier: GPL-2.0
// Unicam takes its buffer's address as a frame starts, before it interrupts. So the driver gives it during the frame
// before.
#include "hardware.h"

enum {
  CONTROL = 0x000,
  STATUS = 0x004,
  IMAGE_STATUS = 0x104,
  PACKING = 0x10c,
  BUFFER_START = 0x110,
  BUFFER_END = 0x114,
  STRIDE = 0x118,
};
enum { ENABLED = 1, IMAGE_INTERRUPT = BIT(14) };
enum { STARTED = 1, ENDED = 2, LINES_DONE = 4 };

static u32 start, end;

static bool is_on(void) {
  return readl(registers + CONTROL) & ENABLED;
}

static void announce(u32 event) {
  if (!is_on())
    return;
  writel(IMAGE_INTERRUPT, registers + STATUS);
  interrupt(IMAGE_STATUS, event);
}

static void frame_start(void) {
  start = readl(registers + BUFFER_START);
  end = readl(registers + BUFFER_END);
  announce(STARTED);
}

static void some_lines(void) {
  announce(LINES_DONE);
}

static void frame_end(struct exposure exposure) {
  if (is_on())
    scene_paint(phys_to_virt(start), end - start, readl(registers + STRIDE), readl(registers + PACKING) ? 0 : PACKED,
                exposure);
  announce(ENDED);
}

const struct receiver unicam_receiver = {.frame_start = frame_start, .some_lines = some_lines, .frame_end = frame_end};
