// SPDX-License-Identifier: GPL-2.0
// For tests only: an IMX219 chip for the kernel's own driver to talk to, and a receiver in the shape of Unicam.
#pragma once
#include <media/v4l2-subdev.h>

// The registers that matter to a frame.
struct exposure {
  u32 lines, gain_code, frame_length;
};

struct v4l2_subdev *board_create(struct device *parent);
void board_destroy(void);

extern u8 chip_registers[0x10000];
void chip_reset_latches(void);
// Called as a frame starts.
struct exposure chip_latch(void);
u64 chip_line_nanoseconds(u32 lines);
u32 chip_height(void);
void chip_paint(u8 *frame, const struct v4l2_pix_format *format, bool packed, struct exposure exposure);
void chip_describe(u8 *line, struct exposure exposure);
