// SPDX-License-Identifier: GPL-2.0
// Mainline's imx219 driver, with the pad that Raspberry Pi's sensor drivers add. Under another name it stands in for
// an imx708, whose driver Debian lacks: more embedded data, in the standard registers, and a control for colour gains.
#include <linux/module.h>
#include <media/v4l2-ctrls.h>

#include "pi.h"

static char *name;
module_param(name, charp, 0444);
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

int sensor_add_embedded_pad(struct v4l2_subdev *sensor) {
  static const struct v4l2_ctrl_config gains = {.id = V4L2_CID_NOTIFY_GAINS,
                                                .type = V4L2_CTRL_TYPE_U32,
                                                .name = "Notify Gains",
                                                .min = 1,
                                                .max = 4095,
                                                .step = 1,
                                                .def = 256,
                                                .dims = {4}};
  image_ops = sensor->ops->pad;
  pad_ops = *image_ops;
  pad_ops.get_fmt = get_format;
  pad_ops.set_fmt = set_format;
  ops = *sensor->ops;
  ops.pad = &pad_ops;
  sensor->ops = &ops;
  if (name) {
    snprintf(sensor->name, sizeof(sensor->name), "%s", name);
    v4l2_ctrl_new_custom(sensor->ctrl_handler, &gains, NULL);
  }
  return media_entity_pads_init(&sensor->entity, ARRAY_SIZE(pads), pads);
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
