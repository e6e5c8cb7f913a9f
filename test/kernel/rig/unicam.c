// SPDX-License-Identifier: GPL-2.0
// The receiver. The mainline imx219 driver has one pad, so in Raspberry Pi's form both nodes hang on that.
#include <linux/dma-buf.h>
#include <linux/kthread.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <media/v4l2-device.h>
#include <media/v4l2-event.h>

#include "node.h"
#include "rig.h"

static bool mainline;
module_param(mainline, bool, 0444);
// Every so-manyth frame is lost on that node.
static unsigned lose_images, lose_embedded;
module_param(lose_images, uint, 0644);
module_param(lose_embedded, uint, 0644);
static int allocated, allowance = -1;
module_param(allocated, int, 0644);
module_param(allowance, int, 0644);
// The inodes of the latest dmabufs that were filled.
static unsigned long filled[16];
module_param_array(filled, ulong, NULL, 0444);

static const struct format {
  u32 code, fourcc, bits;
} formats[] = {
#define ORDER(order)                                                                                                   \
  {MEDIA_BUS_FMT_##order##10_1X10, V4L2_PIX_FMT_##order##10P, 10},                                                     \
      {MEDIA_BUS_FMT_##order##10_1X10, V4L2_PIX_FMT_##order##10, 16}, {                                                \
    MEDIA_BUS_FMT_##order##8_1X8, V4L2_PIX_FMT_##order##8, 8                                                           \
  }
    ORDER(SRGGB), ORDER(SGRBG), ORDER(SGBRG), ORDER(SBGGR)};

static DEFINE_MUTEX(work_lock);
static DEFINE_MUTEX(start_lock);
// Opening a subdevice takes a reference on the driver of the media device.
static struct platform_driver platform_driver = {.driver.name = "unicam"};
static struct platform_device *platform;
static struct media_device media;
static struct v4l2_device device = {.name = "unicam", .mdev = &media};
static struct v4l2_subdev *sensor, bridge;
static struct media_pad bridge_pads[3];
static struct video_node image, embedded;
static struct task_struct *thread;

static const struct format *format_of(u32 fourcc) {
  for (int index = 0; index < ARRAY_SIZE(formats); index++) {
    if (formats[index].fourcc == fourcc)
      return &formats[index];
  }
  return formats;
}

static void sleep_until(u64 time) {
  ktime_t end = time;
  set_current_state(TASK_INTERRUPTIBLE);
  if (!kthread_should_stop())
    schedule_hrtimeout(&end, HRTIMER_MODE_ABS);
  __set_current_state(TASK_RUNNING);
}

static struct vb2_v4l2_buffer *take(struct video_node *node, u32 sequence, u64 start, unsigned lose) {
  struct vb2_v4l2_buffer *buffer = !node->streaming || (lose && sequence % lose == 1) ? NULL : node_take(node);
  if (!buffer)
    return NULL;
  buffer->sequence = sequence;
  buffer->field = V4L2_FIELD_NONE;
  buffer->vb2_buf.timestamp = start;
  return buffer;
}

static void deliver(u32 sequence, u64 start, struct exposure exposure) {
  static unsigned count;
  const struct v4l2_pix_format *pix = &image.format.fmt.pix;
  guard(mutex)(&work_lock);
  struct vb2_v4l2_buffer *buffer = take(&embedded, sequence, start, lose_embedded);
  if (buffer) {
    chip_describe(vb2_plane_vaddr(&buffer->vb2_buf, 0), exposure);
    vb2_buffer_done(&buffer->vb2_buf, VB2_BUF_STATE_DONE);
  }
  buffer = take(&image, sequence, start, lose_images);
  if (!buffer)
    return;
  chip_paint(vb2_plane_vaddr(&buffer->vb2_buf, 0), pix, format_of(pix->pixelformat)->bits == 10, exposure);
  struct dma_buf *dmabuf = buffer->vb2_buf.planes[0].dbuf;
  filled[count++ % ARRAY_SIZE(filled)] = dmabuf ? file_inode(dmabuf->file)->i_ino : 0;
  vb2_buffer_done(&buffer->vb2_buf, VB2_BUF_STATE_DONE);
}

static int run(void *unused) {
  chip_reset_latches();
  for (u32 sequence = 0; !kthread_should_stop(); sequence++) {
    u64 start = ktime_get_ns();
    struct exposure exposure = chip_latch();
    struct v4l2_event event = {.type = V4L2_EVENT_FRAME_SYNC, .u.frame_sync.frame_sequence = sequence};
    v4l2_event_queue(&image.video, &event);
    sleep_until(start + chip_line_nanoseconds(chip_height()));
    deliver(sequence, start, exposure);
    sleep_until(start + chip_line_nanoseconds(exposure.frame_length));
  }
  return 0;
}

static bool agrees(struct v4l2_subdev *subdev, u32 pad) {
  const struct v4l2_pix_format *pix = &image.format.fmt.pix;
  struct v4l2_subdev_format bus = {.which = V4L2_SUBDEV_FORMAT_ACTIVE, .pad = pad};
  return !v4l2_subdev_call_state_active(subdev, pad, get_fmt, &bus) && bus.format.width == pix->width &&
         bus.format.height == pix->height && bus.format.code == format_of(pix->pixelformat)->code;
}

// Like the real driver, this holds the sensor back until an open embedded-data node streams too.
static int start(struct video_node *node) {
  guard(mutex)(&start_lock);
  if (mainline && node == &embedded)
    return -EPIPE;
  if (node == &embedded && !image.streaming)
    return 0;
  if (!agrees(sensor, 0) || (mainline && !agrees(&bridge, 1)))
    return -EPIPE;
  if (!mainline && node == &image && !list_empty(&embedded.video.fh_list) && !embedded.streaming)
    return 0;
  if (thread)
    return 0;
  int error = v4l2_subdev_call(sensor, video, s_stream, 1);
  if (error)
    return error;
  thread = kthread_run(run, NULL, "unicam");
  sched_set_fifo(thread);
  return 0;
}

static void stop(struct video_node *node) {
  guard(mutex)(&start_lock);
  if (node != &image || !thread)
    return;
  kthread_stop(thread);
  thread = NULL;
  v4l2_subdev_call(sensor, video, s_stream, 0);
}

static int query(struct file *file, void *handle, struct v4l2_capability *capability) {
  strscpy(capability->driver, "unicam");
  strscpy(capability->card, "unicam");
  strscpy(capability->bus_info, media.bus_info);
  return 0;
}

static int list_formats(struct file *file, void *handle, struct v4l2_fmtdesc *entry) {
  for (int index = 0, found = 0; index < ARRAY_SIZE(formats); index++) {
    entry->pixelformat = formats[index].fourcc;
    if ((!entry->mbus_code || entry->mbus_code == formats[index].code) && found++ == entry->index)
      return 0;
  }
  return -EINVAL;
}

static int try_format(struct file *file, void *handle, struct v4l2_format *format) {
  struct v4l2_pix_format *pix = &format->fmt.pix;
  if (format->type == V4L2_BUF_TYPE_META_CAPTURE) {
    format->fmt.meta.dataformat = embedded.format.fmt.meta.dataformat;
    format->fmt.meta.buffersize = clamp(format->fmt.meta.buffersize, 64u, 1u << 20);
    return 0;
  }
  pix->pixelformat = format_of(pix->pixelformat)->fourcc;
  pix->width = clamp(pix->width, 16u, 16376u);
  pix->height = clamp(pix->height, 16u, 16376u);
  pix->field = V4L2_FIELD_NONE;
  pix->colorspace = V4L2_COLORSPACE_RAW;
  pix->bytesperline = ALIGN(pix->width * format_of(pix->pixelformat)->bits / 8, 32);
  pix->sizeimage = pix->bytesperline * pix->height;
  return 0;
}

static int set_format(struct file *file, void *handle, struct v4l2_format *format) {
  struct video_node *node = video_drvdata(file);
  if (vb2_is_busy(&node->queue))
    return -EBUSY;
  try_format(file, handle, format);
  node->format = *format;
  return 0;
}

static int subscribe(struct v4l2_fh *handle, const struct v4l2_event_subscription *subscription) {
  return subscription->type == V4L2_EVENT_FRAME_SYNC ? v4l2_event_subscribe(handle, subscription, 2, NULL) : -EINVAL;
}

static const struct v4l2_ioctl_ops ioctls = {
    NODE_QUEUE_IOCTLS,
    .vidioc_querycap = query,
    .vidioc_enum_fmt_vid_cap = list_formats,
    .vidioc_g_fmt_vid_cap = node_get_format,
    .vidioc_try_fmt_vid_cap = try_format,
    .vidioc_s_fmt_vid_cap = set_format,
    .vidioc_g_fmt_meta_cap = node_get_format,
    .vidioc_s_fmt_meta_cap = set_format,
    .vidioc_subscribe_event = subscribe,
    .vidioc_unsubscribe_event = v4l2_event_unsubscribe,
};

// The sink's format goes on to the image pad, and a source pad's cannot be set.
static int set_bridge_format(struct v4l2_subdev *subdev, struct v4l2_subdev_state *state,
                             struct v4l2_subdev_format *format) {
  if (format->pad != 0)
    return v4l2_subdev_get_fmt(subdev, state, format);
  *v4l2_subdev_state_get_format(state, 0) = *v4l2_subdev_state_get_format(state, 1) = format->format;
  return 0;
}

static const struct v4l2_subdev_pad_ops bridge_pad_ops = {.get_fmt = v4l2_subdev_get_fmt, .set_fmt = set_bridge_format};
static const struct v4l2_subdev_ops bridge_ops = {.pad = &bridge_pad_ops};

static int link(struct media_entity *source, u16 pad, struct media_entity *sink) {
  return media_create_pad_link(source, pad, sink, 0, MEDIA_LNK_FL_ENABLED | MEDIA_LNK_FL_IMMUTABLE);
}

static int link_through_bridge(void) {
  v4l2_subdev_init(&bridge, &bridge_ops);
  strscpy(bridge.name, "unicam");
  bridge.flags = V4L2_SUBDEV_FL_HAS_DEVNODE;
  bridge.entity.function = MEDIA_ENT_F_VID_IF_BRIDGE;
  for (int pad = 0; pad < 3; pad++)
    bridge_pads[pad].flags = pad ? MEDIA_PAD_FL_SOURCE : MEDIA_PAD_FL_SINK;
  return media_entity_pads_init(&bridge.entity, 3, bridge_pads) ?: v4l2_subdev_init_finalize(&bridge) ?:
         v4l2_device_register_subdev(&device, &bridge) ?: link(&sensor->entity, 0, &bridge.entity) ?:
         link(&bridge.entity, 1, &image.video.entity) ?: link(&bridge.entity, 2, &embedded.video.entity);
}

static int add_node(struct video_node *node, const char *name, u32 type, u32 caps) {
  node->format.type = type;
  node->work_lock = &work_lock;
  node->start = start;
  node->stop = stop;
  node->queue.min_queued_buffers = 1;
  node->queue.timestamp_flags = V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
  try_format(NULL, NULL, &node->format);
  return node_register(node, &device, name, caps | V4L2_CAP_IO_MC, &ioctls);
}

// A failure here ends the test run, so nothing is unwound.
static int __init load(void) {
  platform_driver_register(&platform_driver);
  platform = platform_device_register_simple("unicam", -1, NULL, 0);
  sensor = board_create(&platform->dev);
  if (!sensor)
    return -ENODEV;
  media.dev = &platform->dev;
  strscpy(media.model, "unicam");
  strscpy(media.driver_name, "unicam");
  strscpy(media.bus_info, "platform:fe801000.csi");
  media_device_init(&media);
  image.allocated = &allocated;
  image.allowance = &allowance;
  embedded.format.fmt.meta.dataformat = mainline ? V4L2_META_FMT_GENERIC_8 : v4l2_fourcc('S', 'E', 'N', 'S');
  embedded.format.fmt.meta.buffersize = 16384;
  int error = v4l2_device_register(&platform->dev, &device) ?: v4l2_device_register_subdev(&device, sensor) ?:
              add_node(&image, "unicam-image", V4L2_BUF_TYPE_VIDEO_CAPTURE, V4L2_CAP_VIDEO_CAPTURE) ?:
              add_node(&embedded, "unicam-embedded", V4L2_BUF_TYPE_META_CAPTURE, V4L2_CAP_META_CAPTURE);
  if (error)
    return error;
  if (mainline)
    error = link_through_bridge();
  else
    error = link(&sensor->entity, 0, &image.video.entity) ?: link(&sensor->entity, 0, &embedded.video.entity);
  return error ?: v4l2_device_register_subdev_nodes(&device) ?: media_device_register(&media);
}

static void __exit unload(void) {
  vb2_video_unregister_device(&image.video);
  vb2_video_unregister_device(&embedded.video);
  v4l2_device_unregister(&device);
  media_device_unregister(&media);
  media_device_cleanup(&media);
  v4l2_subdev_cleanup(&bridge);
  board_destroy();
  platform_device_unregister(platform);
  platform_driver_unregister(&platform_driver);
}

module_init(load);
module_exit(unload);
MODULE_SOFTDEP("pre: imx219");
MODULE_DESCRIPTION("An IMX219 behind a receiver in the shape of Unicam, for tests");
MODULE_LICENSE("GPL");
