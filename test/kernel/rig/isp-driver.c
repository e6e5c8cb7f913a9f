// SPDX-License-Identifier: GPL-2.0
// The nodes and controls. It refuses what the real driver does: payloads of the wrong size, a shading table that is no
// dmabuf, buffers that are too small, a crop that is empty or on another node. Formats are adjusted as there.
#include <linux/dma-buf.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <media/v4l2-ctrls.h>
#include <media/v4l2-device.h>

#include "isp.h"
#include "node.h"

enum { INPUT, MAIN, SMALL, STATISTICS, NODE_COUNT };

// Frames developed, frames that came or went by other means than a dmabuf, and buffers allocated on the outputs.
static int frames, copied, allocated;
module_param(frames, int, 0644);
module_param(copied, int, 0644);
module_param(allocated, int, 0644);
// The model neither denoises nor repairs, but tells what it was asked for.
static int noise_slope, repair;
module_param(noise_slope, int, 0444);
module_param(repair, int, 0444);

static const u32 fourccs[][9] = {
    [INPUT] = {V4L2_PIX_FMT_SRGGB8, V4L2_PIX_FMT_SGRBG8, V4L2_PIX_FMT_SGBRG8, V4L2_PIX_FMT_SBGGR8,
               V4L2_PIX_FMT_SRGGB10P, V4L2_PIX_FMT_SGRBG10P, V4L2_PIX_FMT_SGBRG10P, V4L2_PIX_FMT_SBGGR10P},
    [MAIN] = {V4L2_PIX_FMT_YUV420, V4L2_PIX_FMT_NV12, V4L2_PIX_FMT_RGBX32},
    [SMALL] = {V4L2_PIX_FMT_YUV420, V4L2_PIX_FMT_NV12},
    [STATISTICS] = {v4l2_fourcc('B', 'S', 'T', 'A')},
};

static DEFINE_MUTEX(work_lock);
static struct platform_device *platform;
static struct media_device media;
static struct v4l2_device device = {.name = "bcm2835-isp", .mdev = &media};
static struct v4l2_ctrl_handler controls;
static struct video_node nodes[NODE_COUNT];
static struct media_pad pads[NODE_COUNT];
static struct media_entity block;
static struct settings settings = {1000, 1000, 1000};

static int index_of(struct file *file) {
  return (struct video_node *)video_drvdata(file) - nodes;
}

// A frame runs when every streaming node has a buffer. The small output cannot exceed the main one, and even when
// it is idle must have its colour space.
static void work(struct work_struct *unused) {
  struct vb2_v4l2_buffer *buffers[NODE_COUNT];
  struct picture pictures[NODE_COUNT];
  const struct v4l2_pix_format *large = &nodes[MAIN].format.fmt.pix, *small = &nodes[SMALL].format.fmt.pix;
  guard(mutex)(&work_lock);
  for (int index = 0; index < NODE_COUNT; index++) {
    if (nodes[index].streaming ? list_empty(&nodes[index].waiting) : index <= MAIN)
      return;
  }
  bool refused = nodes[SMALL].streaming && (small->width > large->width || small->height > large->height);
  refused |=
      small->colorspace != (large->colorspace == V4L2_COLORSPACE_SRGB ? V4L2_COLORSPACE_JPEG : large->colorspace);
  for (int index = 0; index < NODE_COUNT; index++) {
    buffers[index] = nodes[index].streaming ? node_take(&nodes[index]) : NULL;
    if (!buffers[index])
      continue;
    pictures[index] = (struct picture){vb2_plane_vaddr(&buffers[index]->vb2_buf, 0), &nodes[index].format.fmt.pix};
    copied += buffers[index]->vb2_buf.memory != VB2_MEMORY_DMABUF;
    if (index == STATISTICS)
      firmware_measure(&settings, pictures[INPUT], (void *)pictures[index].bytes);
    else if (index != INPUT)
      firmware_develop(&settings, pictures[INPUT], pictures[index]);
  }
  frames++;
  for (int index = 0; index < NODE_COUNT; index++) {
    if (buffers[index])
      vb2_buffer_done(&buffers[index]->vb2_buf, refused ? VB2_BUF_STATE_ERROR : VB2_BUF_STATE_DONE);
  }
}

static DECLARE_WORK(job, work);

static void queued(void) {
  schedule_work(&job);
}

static int start(struct video_node *node) {
  return 0;
}

static int query(struct file *file, void *handle, struct v4l2_capability *capability) {
  strscpy(capability->driver, "bcm2835-isp");
  strscpy(capability->card, "bcm2835-isp");
  strscpy(capability->bus_info, media.bus_info);
  return 0;
}

static int list_formats(struct file *file, void *handle, struct v4l2_fmtdesc *entry) {
  entry->pixelformat = entry->index < ARRAY_SIZE(fourccs[0]) ? fourccs[index_of(file)][entry->index] : 0;
  return entry->pixelformat ? 0 : -EINVAL;
}

static void adjust(int node, struct v4l2_format *format) {
  struct v4l2_pix_format *pix = &format->fmt.pix;
  if (node == STATISTICS) {
    format->fmt.meta = (struct v4l2_meta_format){fourccs[node][0], 10824};
    return;
  }
  int index = ARRAY_SIZE(fourccs[0]) - 1;
  while (index > 0 && (!fourccs[node][index] || fourccs[node][index] != pix->pixelformat))
    index--;
  pix->pixelformat = fourccs[node][index];
  bool is_rgb = pix->pixelformat == V4L2_PIX_FMT_RGBX32, is_yuv = node != INPUT && !is_rgb;
  bool keeps_space = is_yuv && (pix->colorspace == V4L2_COLORSPACE_JPEG || pix->colorspace == V4L2_COLORSPACE_REC709);
  if (!keeps_space)
    pix->colorspace = is_yuv ? V4L2_COLORSPACE_SMPTE170M : is_rgb ? V4L2_COLORSPACE_SRGB : V4L2_COLORSPACE_RAW;
  pix->xfer_func = pix->ycbcr_enc = pix->quantization = 0;
  pix->width = clamp(pix->width, 64u, 16384u);
  pix->height = clamp(pix->height, 64u, 16384u);
  pix->field = V4L2_FIELD_NONE;
  pix->bytesperline = is_rgb ? ALIGN(pix->width * 4, 64) : ALIGN(pix->width * (index > 3 ? 10 : 8) / 8, 32);
  pix->sizeimage = pix->bytesperline * pix->height * (is_yuv ? 3 : 2) / 2;
}

static int try_format(struct file *file, void *handle, struct v4l2_format *format) {
  adjust(index_of(file), format);
  return 0;
}

static int set_format(struct file *file, void *handle, struct v4l2_format *format) {
  struct video_node *node = video_drvdata(file);
  if (vb2_is_busy(&node->queue))
    return -EBUSY;
  adjust(index_of(file), format);
  node->format = *format;
  if (node == nodes)
    settings.crop = (struct v4l2_rect){0, 0, format->fmt.pix.width, format->fmt.pix.height};
  return 0;
}

static int set_selection(struct file *file, void *handle, struct v4l2_selection *selection) {
  const struct v4l2_pix_format *pix = &nodes[INPUT].format.fmt.pix;
  struct v4l2_rect *crop = &selection->r;
  if (index_of(file) != INPUT)
    return -ENOTTY;
  if (selection->target != V4L2_SEL_TGT_CROP || !crop->width || !crop->height)
    return -EINVAL;
  crop->left = clamp_t(int, crop->left, 0, pix->width - 64);
  crop->top = clamp_t(int, crop->top, 0, pix->height - 64);
  crop->width = clamp(crop->width, 64u, pix->width - crop->left);
  crop->height = clamp(crop->height, 64u, pix->height - crop->top);
  settings.crop = *crop;
  return 0;
}

static const struct v4l2_ioctl_ops ioctls = {
    NODE_QUEUE_IOCTLS,      .vidioc_querycap = query, .vidioc_s_selection = set_selection,
#define FORMAT_IOCTLS(kind)                                                                                            \
  .vidioc_enum_fmt_##kind = list_formats, .vidioc_g_fmt_##kind = node_get_format, .vidioc_try_fmt_##kind = try_format, \
  .vidioc_s_fmt_##kind = set_format
    FORMAT_IOCTLS(vid_cap), FORMAT_IOCTLS(vid_out),   FORMAT_IOCTLS(meta_cap),
};

static int set_shading(const struct bcm_shading *grid) {
  const struct v4l2_pix_format *pix = &nodes[INPUT].format.fmt.pix;
  size_t bytes = 8ull * grid->stride * grid->rows;
  struct iosys_map map;
  struct dma_buf *table = dma_buf_get(grid->dmabuf);
  if (IS_ERR(table))
    return -EINVAL;
  bool fits = is_power_of_2(grid->cell_size) && grid->cell_size >= 16 && grid->cell_size <= 256 && !grid->transform &&
              grid->gain_format == BCM_GAINS_U4P10 && grid->corner_sampled && grid->stride >= grid->columns &&
              bytes <= min(table->size, sizeof(settings.shading_gains)) && grid->columns && grid->rows &&
              (grid->columns - 1) * grid->cell_size >= pix->width && (grid->rows - 1) * grid->cell_size >= pix->height;
  int error = fits ? dma_buf_vmap_unlocked(table, &map) : -EIO;
  if (!error) {
    memcpy(settings.shading_gains, map.vaddr, bytes);
    settings.shading = *grid;
    dma_buf_vunmap_unlocked(table, &map);
  }
  dma_buf_put(table);
  return error;
}

static int set_control(struct v4l2_ctrl *control) {
  guard(mutex)(&work_lock);
  switch (control->id) {
  case V4L2_CID_RED_BALANCE:
    settings.red_gain = control->val;
    break;
  case V4L2_CID_BLUE_BALANCE:
    settings.blue_gain = control->val;
    break;
  case V4L2_CID_DIGITAL_GAIN:
    settings.digital_gain = control->val;
    break;
  case BCM_CID_MATRIX:
    settings.matrix = *(struct bcm_matrix *)control->p_new.p;
    break;
  case BCM_CID_BLACK_LEVEL:
    settings.black = *(struct bcm_black_level *)control->p_new.p;
    break;
  case BCM_CID_GAMMA:
    settings.gamma = *(struct bcm_gamma *)control->p_new.p;
    break;
  case BCM_CID_DENOISE: {
    const struct bcm_denoise *denoise = control->p_new.p;
    noise_slope = denoise->enabled ? 100 * denoise->slope[0] / denoise->slope[1] : 0;
    break;
  }
  case BCM_CID_REPAIR: {
    const struct bcm_repair *wanted = control->p_new.p;
    repair = wanted->enabled ? wanted->strength : 0;
    break;
  }
  case BCM_CID_SHADING:
    return set_shading(control->p_new.p);
  }
  return 0;
}

static const struct v4l2_ctrl_ops control_ops = {.s_ctrl = set_control};

static int add_controls(void) {
  // The sizes of the driver's own structs, in the order of their ids.
  static const u32 payload_bytes[] = {88, 36, 12, 16, 136, 24, 28, 8, 8};
  static const u32 gains[] = {V4L2_CID_RED_BALANCE, V4L2_CID_BLUE_BALANCE, V4L2_CID_DIGITAL_GAIN};
  v4l2_ctrl_handler_init(&controls, 12);
  for (int at = 0; at < ARRAY_SIZE(gains); at++)
    v4l2_ctrl_new_std(&controls, &control_ops, gains[at], 1, 0xffff, 1, 1000);
  for (int at = 0; at < ARRAY_SIZE(payload_bytes); at++) {
    struct v4l2_ctrl_config config = {&control_ops,
                                      .id = V4L2_CID_USER_BASE + 0x10e1 + at,
                                      .name = "Payload",
                                      .type = V4L2_CTRL_TYPE_U8,
                                      .max = 255,
                                      .step = 1,
                                      .dims = {payload_bytes[at]}};
    if (config.id == BCM_CID_SHADING)
      config.flags = V4L2_CTRL_FLAG_EXECUTE_ON_WRITE;
    v4l2_ctrl_new_custom(&controls, &config, NULL);
  }
  nodes[INPUT].video.ctrl_handler = &controls;
  return controls.error;
}

static int add_node(int index) {
  static const u32 types[] = {V4L2_BUF_TYPE_VIDEO_OUTPUT, V4L2_BUF_TYPE_VIDEO_CAPTURE, V4L2_BUF_TYPE_VIDEO_CAPTURE,
                              V4L2_BUF_TYPE_META_CAPTURE};
  static const u32 caps[] = {V4L2_CAP_VIDEO_OUTPUT, V4L2_CAP_VIDEO_CAPTURE, V4L2_CAP_VIDEO_CAPTURE,
                             V4L2_CAP_META_CAPTURE};
  struct video_node *node = &nodes[index];
  char name[32];
  snprintf(name, sizeof(name), "bcm2835-isp0-%s%d", index == INPUT ? "output" : "capture", index);
  node->format.type = types[index];
  node->work_lock = &work_lock;
  node->start = start;
  node->queued = queued;
  node->allocated = index == MAIN || index == SMALL ? &allocated : NULL;
  node->queue.timestamp_flags = V4L2_BUF_FLAG_TIMESTAMP_COPY;
  adjust(index, &node->format);
  return node_register(node, &device, name, caps[index], &ioctls);
}

static int add_block(void) {
  block = (struct media_entity){.name = "bcm2835_isp0", .function = MEDIA_ENT_F_PROC_VIDEO_SCALER};
  for (int index = 0; index < NODE_COUNT; index++)
    pads[index].flags = index == INPUT ? MEDIA_PAD_FL_SINK : MEDIA_PAD_FL_SOURCE;
  u32 fixed = MEDIA_LNK_FL_IMMUTABLE | MEDIA_LNK_FL_ENABLED;
  int error = media_entity_pads_init(&block, NODE_COUNT, pads) ?: media_device_register_entity(&media, &block) ?:
              media_create_pad_link(&nodes[INPUT].video.entity, 0, &block, INPUT, fixed);
  for (int index = MAIN; index < NODE_COUNT && !error; index++)
    error = media_create_pad_link(&block, index, &nodes[index].video.entity, 0, fixed);
  return error;
}

static int __init load(void) {
  platform = platform_device_register_simple("bcm2835-isp", -1, NULL, 0);
  media.dev = &platform->dev;
  strscpy(media.model, "bcm2835-isp");
  strscpy(media.driver_name, "bcm2835-isp");
  strscpy(media.bus_info, "platform:bcm2835-isp");
  media_device_init(&media);
  int error = v4l2_device_register(&platform->dev, &device) ?: add_controls();
  for (int index = 0; index < NODE_COUNT && !error; index++)
    error = add_node(index);
  return error ?: add_block() ?: media_device_register(&media);
}

static void __exit unload(void) {
  for (int index = 0; index < NODE_COUNT; index++)
    vb2_video_unregister_device(&nodes[index].video);
  cancel_work_sync(&job);
  v4l2_ctrl_handler_free(&controls);
  v4l2_device_unregister(&device);
  media_device_unregister(&media);
  media_device_cleanup(&media);
  platform_device_unregister(platform);
}

module_init(load);
module_exit(unload);
MODULE_IMPORT_NS(DMA_BUF);
MODULE_DESCRIPTION("A model of the bcm2835-isp driver, for tests");
MODULE_LICENSE("GPL");
