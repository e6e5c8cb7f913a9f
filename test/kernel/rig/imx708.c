// SPDX-License-Identifier: GPL-2.0
// A model of the imx708 driver, which only Raspberry Pi's kernel has. Its modes, its limits and the way that it rounds
// an exposure in silence are that driver's figures. It has no flips, no HDR and no exposures longer than a frame's 16
// bits.
#include <linux/module.h>
#include <media/v4l2-ctrls.h>

#include "pi.h"

enum { EXPOSURE_MARGIN = 48, LONGEST_FRAME = 0xffff };

static const struct v4l2_rect whole = {0, 0, 4640, 2658}, active = {16, 24, 4608, 2592};

static const struct mode {
  u32 width, height, binning, line_length, hundred_kilohertz, least_blanking, least_lines, line_step;
} modes[] = {{4608, 2592, 1, 15648, 5952, 58, 8, 1},
             {2304, 1296, 2, 7824, 5856, 40, 4, 2},
             {1536, 864, 2, 5216, 5664, 40, 4, 2}};

static struct v4l2_subdev sensor;
static struct v4l2_ctrl_handler controls;
static struct v4l2_ctrl *pixel_rate, *line_blanking, *blanking, *exposure;
static const struct mode *mode;
static u32 code, depth;

static int set_control(struct v4l2_ctrl *control) {
  if (control == blanking) {
    u32 longest = mode->height + control->val - EXPOSURE_MARGIN;
    __v4l2_ctrl_modify_range(exposure, 1, longest, 1, min(longest, 1600u));
    chip_write(0x340, mode->height + control->val, 2);
  } else if (control == exposure) {
    chip_write(0x202, rounddown(max((u32)control->val, mode->least_lines), mode->line_step), 2);
  } else if (control->id == V4L2_CID_ANALOGUE_GAIN) {
    chip_write(0x204, control->val, 2);
  }
  return 0;
}

static void set_mode(const struct mode *wanted) {
  u32 rate = wanted->hundred_kilohertz * 100000, spare = wanted->line_length - wanted->width;
  mode = wanted;
  v4l2_ctrl_modify_range(pixel_rate, rate, rate, 1, rate);
  v4l2_ctrl_modify_range(line_blanking, spare, spare, 1, spare);
  v4l2_ctrl_modify_range(blanking, mode->least_blanking, LONGEST_FRAME - mode->height, 1, mode->least_blanking);
  v4l2_ctrl_s_ctrl(blanking, mode->least_blanking);
}

static int list_codes(struct v4l2_subdev *unused, struct v4l2_subdev_state *state,
                      struct v4l2_subdev_mbus_code_enum *entry) {
  entry->code = entry->pad == IMAGE_PAD ? code : SENSOR_DATA;
  return entry->index == 0 ? 0 : -EINVAL;
}

static int list_sizes(struct v4l2_subdev *unused, struct v4l2_subdev_state *state,
                      struct v4l2_subdev_frame_size_enum *entry) {
  if (entry->index >= ARRAY_SIZE(modes) || entry->code != code)
    return -EINVAL;
  entry->min_width = entry->max_width = modes[entry->index].width;
  entry->min_height = entry->max_height = modes[entry->index].height;
  return 0;
}

static int describe(const struct mode *which, struct v4l2_subdev_format *format) {
  format->format = (struct v4l2_mbus_framefmt){which->width, which->height, code, V4L2_FIELD_NONE, V4L2_COLORSPACE_RAW};
  return 0;
}

static int get_format(struct v4l2_subdev *unused, struct v4l2_subdev_state *state, struct v4l2_subdev_format *format) {
  return describe(mode, format);
}

static int set_format(struct v4l2_subdev *unused, struct v4l2_subdev_state *state, struct v4l2_subdev_format *format) {
  const struct mode *nearest =
      v4l2_find_nearest_size(modes, ARRAY_SIZE(modes), width, height, format->format.width, format->format.height);
  if (format->which == V4L2_SUBDEV_FORMAT_ACTIVE)
    set_mode(nearest);
  return describe(nearest, format);
}

static int get_selection(struct v4l2_subdev *unused, struct v4l2_subdev_state *state,
                         struct v4l2_subdev_selection *selection) {
  u32 width = mode->width * mode->binning, height = mode->height * mode->binning;
  struct v4l2_rect crop = {active.left + (active.width - width) / 2, active.top + (active.height - height) / 2, width,
                           height};
  selection->r = selection->target == V4L2_SEL_TGT_CROP          ? crop
                 : selection->target == V4L2_SEL_TGT_NATIVE_SIZE ? whole
                                                                 : active;
  return 0;
}

static int set_streaming(struct v4l2_subdev *unused, int is_on) {
  if (is_on) {
    chip_write(0x112, depth, 1);
    chip_write(0x306, mode->hundred_kilohertz, 2);
    chip_write(0x342, mode->line_length, 2);
    chip_write(0x34c, mode->width << 16 | mode->height, 4);
    chip_write(0x900, mode->binning > 1, 1);
    v4l2_ctrl_handler_setup(&controls);
  }
  chip_write(0x100, is_on, 1);
  return 0;
}

static const struct v4l2_ctrl_ops control_ops = {.s_ctrl = set_control};
static const struct v4l2_subdev_video_ops video_ops = {.s_stream = set_streaming};
static const struct v4l2_subdev_pad_ops pad_ops = {.enum_mbus_code = list_codes,
                                                   .enum_frame_size = list_sizes,
                                                   .get_fmt = get_format,
                                                   .set_fmt = set_format,
                                                   .get_selection = get_selection};
static const struct v4l2_subdev_ops ops = {.video = &video_ops, .pad = &pad_ops};

// The real one has 10 bits. With 16 it stands in for sensors that have those.
struct v4l2_subdev *imx708_create(const char *name, u32 bits) {
  static const struct v4l2_ctrl_config gains = {.id = V4L2_CID_NOTIFY_GAINS,
                                                .type = V4L2_CTRL_TYPE_U32,
                                                .name = "Notify Gains",
                                                .min = 1,
                                                .max = 4095,
                                                .step = 1,
                                                .def = 256,
                                                .dims = {4}};
  depth = bits;
  code = bits == 16 ? MEDIA_BUS_FMT_SRGGB16_1X16 : MEDIA_BUS_FMT_SRGGB10_1X10;
  v4l2_subdev_init(&sensor, &ops);
  strscpy(sensor.name, name);
  sensor.flags = V4L2_SUBDEV_FL_HAS_DEVNODE;
  sensor.entity.function = MEDIA_ENT_F_CAM_SENSOR;
  sensor.ctrl_handler = &controls;
  v4l2_ctrl_handler_init(&controls, 6);
  pixel_rate = v4l2_ctrl_new_std(&controls, NULL, V4L2_CID_PIXEL_RATE, 1, 1, 1, 1);
  line_blanking = v4l2_ctrl_new_std(&controls, NULL, V4L2_CID_HBLANK, 0, 0, 1, 0);
  blanking = v4l2_ctrl_new_std(&controls, &control_ops, V4L2_CID_VBLANK, 0, 0, 1, 0);
  exposure = v4l2_ctrl_new_std(&controls, &control_ops, V4L2_CID_EXPOSURE, 1, 1600, 1, 1600);
  v4l2_ctrl_new_std(&controls, &control_ops, V4L2_CID_ANALOGUE_GAIN, 112, 960, 1, 112);
  v4l2_ctrl_new_custom(&controls, &gains, NULL);
  if (controls.error)
    return NULL;
  line_blanking->flags |= V4L2_CTRL_FLAG_READ_ONLY;
  set_mode(modes);
  return &sensor;
}

void imx708_destroy(void) {
  v4l2_ctrl_handler_free(&controls);
}
