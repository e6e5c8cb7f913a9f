// SPDX-License-Identifier: GPL-2.0
#include <media/v4l2-device.h>

#include "pi.h"

struct v4l2_subdev bridge;
static struct media_pad pads[2 * BRIDGE_CHANNELS];

static int set_format(struct v4l2_subdev *subdev, struct v4l2_subdev_state *state, struct v4l2_subdev_format *format) {
  if (format->pad >= BRIDGE_CHANNELS)
    return v4l2_subdev_get_fmt(subdev, state, format);
  *v4l2_subdev_state_get_format(state, format->pad) = format->format;
  *v4l2_subdev_state_get_format(state, format->pad + BRIDGE_CHANNELS) = format->format;
  return 0;
}

static int set_defaults(struct v4l2_subdev *subdev, struct v4l2_subdev_state *state) {
  struct v4l2_subdev_format format = {.pad = EMBEDDED_PAD, .format = {USUAL_EMBEDDED_BYTES, 1, SENSOR_DATA}};
  return set_format(subdev, state, &format);
}

static const struct v4l2_subdev_pad_ops pad_ops = {.get_fmt = v4l2_subdev_get_fmt, .set_fmt = set_format};
static const struct v4l2_subdev_ops ops = {.pad = &pad_ops};
static const struct v4l2_subdev_internal_ops internal_ops = {.init_state = set_defaults};

int bridge_register(struct v4l2_device *device) {
  v4l2_subdev_init(&bridge, &ops);
  strscpy(bridge.name, "csi2");
  bridge.internal_ops = &internal_ops;
  bridge.flags = V4L2_SUBDEV_FL_HAS_DEVNODE;
  bridge.entity.function = MEDIA_ENT_F_VID_IF_BRIDGE;
  for (int pad = 0; pad < ARRAY_SIZE(pads); pad++)
    pads[pad].flags = pad < BRIDGE_CHANNELS ? MEDIA_PAD_FL_SINK : MEDIA_PAD_FL_SOURCE;
  return media_entity_pads_init(&bridge.entity, ARRAY_SIZE(pads), pads) ?: v4l2_subdev_init_finalize(&bridge) ?:
         v4l2_device_register_subdev(device, &bridge);
}
