// SPDX-License-Identifier: GPL-2.0
// A sensor with the pad that Raspberry Pi's drivers add: mainline's imx219, or our imx708 under any name. That one has
// more embedded data, in the standard registers.
#include <linux/module.h>

#include "pi.h"

static char *name;
module_param(name, charp, 0444);
static unsigned bits = 10;
module_param(bits, uint, 0444);
// The embedded data is well formed, but its values are not the frame's.
static bool junk;
module_param(junk, bool, 0644);

static struct media_pad pads[] = {{.flags = MEDIA_PAD_FL_SOURCE}, {.flags = MEDIA_PAD_FL_SOURCE}};
static const struct v4l2_subdev_pad_ops *image_ops;
static struct v4l2_subdev_pad_ops pad_ops;
static struct v4l2_subdev_ops ops;

static int embedded_format(struct v4l2_subdev_format *format) {
  format->format = (struct v4l2_mbus_framefmt){name ? 28800 : USUAL_EMBEDDED_BYTES, 1, SENSOR_DATA, V4L2_FIELD_NONE};
  return 0;
}

static int get_format(struct v4l2_subdev *sensor, struct v4l2_subdev_state *state, struct v4l2_subdev_format *format) {
  return format->pad == IMAGE_PAD ? image_ops->get_fmt(sensor, state, format) : embedded_format(format);
}

static int set_format(struct v4l2_subdev *sensor, struct v4l2_subdev_state *state, struct v4l2_subdev_format *format) {
  return format->pad == IMAGE_PAD ? image_ops->set_fmt(sensor, state, format) : embedded_format(format);
}

struct v4l2_subdev *sensor_create(struct device *parent, const struct receiver *receiver) {
  chip_connect(name ? "imx708" : "imx219", receiver);
  struct v4l2_subdev *sensor = name ? imx708_create(name, bits) : board_create(parent, "imx219", NULL);
  if (!sensor)
    return NULL;
  image_ops = sensor->ops->pad;
  pad_ops = *image_ops;
  pad_ops.get_fmt = get_format;
  pad_ops.set_fmt = set_format;
  ops = *sensor->ops;
  ops.pad = &pad_ops;
  sensor->ops = &ops;
  return media_entity_pads_init(&sensor->entity, ARRAY_SIZE(pads), pads) ? NULL : sensor;
}

void sensor_destroy(void) {
  if (name)
    imx708_destroy();
  else
    board_destroy();
  chip_disconnect();
}

static u8 *put_register(u8 *at, u16 address, u32 value, int bytes) {
  *at++ = 0xaa, *at++ = address >> 8, *at++ = 0xa5, *at++ = address;
  while (bytes--)
    *at++ = 0x5a, *at++ = value >> 8 * bytes;
  return at;
}

void sensor_describe(u8 *line, struct exposure exposure) {
  u8 tagged[32] = {0x0a}, *end = tagged + 1;
  end = put_register(end, name ? 0x202 : 0x15a, junk ? exposure.lines / 2 + 7 : exposure.lines, 2);
  end = put_register(end, name ? 0x204 : 0x157, exposure.gain_code, name ? 2 : 1);
  end = put_register(end, name ? 0x340 : 0x160, exposure.frame_length, 2);
  *end++ = 0x07, *end++ = 0x07;
  // The line is packed like pixels.
  for (int at = 0; at < end - tagged; at++) {
    *line++ = tagged[at];
    if (chip_readout().bits == 10 && at % 4 == 3)
      *line++ = 0x55;
  }
}
