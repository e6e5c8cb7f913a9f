// SPDX-License-Identifier: GPL-2.0
// For tests only: a model of Raspberry Pi's bcm2835-isp driver, and of the firmware behind it.
#pragma once
#include <linux/kernel.h>

#include "bcm2835-isp.h"

struct settings {
  u32 red_gain, blue_gain, digital_gain;
  struct v4l2_rect crop;
  struct bcm_matrix matrix;
  struct bcm_black_level black;
  struct bcm_gamma gamma;
  struct bcm_shading shading;
  u16 shading_gains[4 * 64 * 49];
};

struct picture {
  u8 *bytes;
  const struct v4l2_pix_format *format;
};

void firmware_develop(const struct settings *settings, struct picture input, struct picture output);
void firmware_measure(const struct settings *settings, struct picture input, struct bcm_statistics *statistics);
