// SPDX-License-Identifier: GPL-2.0
// What Raspberry Pi's own kernel has and mainline lacks: a second pad on the sensor, for embedded data.
#pragma once
#include <media/v4l2-subdev.h>

#include "chip.h"

enum { IMAGE_PAD, EMBEDDED_PAD };
enum { SENSOR_DATA = 0x7002, USUAL_EMBEDDED_BYTES = 16384 };

// Mainline's imx219, or the model of an imx708 if the module was given a name for that. NULL if it fails.
struct v4l2_subdev *sensor_create(struct device *parent, const struct receiver *receiver);
void sensor_destroy(void);
struct v4l2_subdev *imx708_create(const char *name, u32 bits);
void imx708_destroy(void);
void sensor_describe(u8 *line, struct exposure exposure);

// A Pi 5's "csi2": each of four sinks feeds the source four pads on.
enum { BRIDGE_CHANNELS = 4 };
extern struct v4l2_subdev bridge;
int bridge_register(struct v4l2_device *device);
