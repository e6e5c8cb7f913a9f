// SPDX-License-Identifier: GPL-2.0
// The receivers of Raspberry Pi's own kernel, in shape: Unicam's nodes hang on the sensor, and a Pi 5's on a bridge.
#include <linux/dma-buf.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <media/v4l2-device.h>
#include <media/v4l2-event.h>

#include "node.h"
#include "pi.h"

static bool pi5;
module_param(pi5, bool, 0444);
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
#define FORMAT(code, fourcc, bits) {MEDIA_BUS_FMT_##code, V4L2_PIX_FMT_##fourcc, bits},
#define ORDER(order)                                                                                                   \
  FORMAT(order##10_1X10, order##10P, 10) FORMAT(order##10_1X10, order##10, 16) FORMAT(order##8_1X8, order##8, 8)
    ORDER(SRGGB) ORDER(SGRBG) ORDER(SGBRG) ORDER(SBGGR) FORMAT(SRGGB16_1X16, SRGGB16, 16)};

static DEFINE_MUTEX(work_lock);
static DEFINE_MUTEX(start_lock);
// Opening a subdevice takes a reference on the driver of the media device.
static struct platform_driver platform_driver = {.driver.name = RIG_NAME("unicam")};
static struct platform_device *platform;
static struct media_device media;
static struct v4l2_device device = {.name = "unicam", .mdev = &media};
static struct v4l2_subdev *sensor;
static struct video_node image, embedded;
static bool sensor_is_on;
static u32 sequence;
static u64 frame_time;

static const struct format *format_of(u32 fourcc) {
  for (int index = 0; index < ARRAY_SIZE(formats); index++) {
    if (formats[index].fourcc == fourcc)
      return &formats[index];
  }
  return formats;
}

static struct vb2_v4l2_buffer *take(struct video_node *node, unsigned lose) {
  struct vb2_v4l2_buffer *buffer = !node->streaming || (lose && sequence % lose == 1) ? NULL : node_take(node);
  if (!buffer)
    return NULL;
  buffer->sequence = sequence;
  buffer->field = V4L2_FIELD_NONE;
  buffer->vb2_buf.timestamp = frame_time;
  return buffer;
}

// The sensor's driver streams for a moment as it probes, which is before the nodes exist.
static bool has_nodes(void) {
  return video_is_registered(&image.video) && video_is_registered(&embedded.video);
}

static void frame_start(void) {
  if (!has_nodes())
    return;
  struct v4l2_event event = {.type = V4L2_EVENT_FRAME_SYNC, .u.frame_sync.frame_sequence = ++sequence};
  frame_time = ktime_get_ns();
  v4l2_event_queue(&image.video, &event);
}

static void frame_end(struct exposure exposure) {
  static unsigned count;
  const struct v4l2_pix_format *pix = &image.format.fmt.pix;
  if (!has_nodes())
    return;
  guard(mutex)(&work_lock);
  struct vb2_v4l2_buffer *buffer = take(&embedded, lose_embedded);
  if (buffer) {
    sensor_describe(vb2_plane_vaddr(&buffer->vb2_buf, 0), exposure);
    vb2_buffer_done(&buffer->vb2_buf, VB2_BUF_STATE_DONE);
  }
  buffer = take(&image, lose_images);
  if (!buffer)
    return;
  // A Pi 5 stores 16 bits as they are sent.
  bool is_as_sent = format_of(pix->pixelformat)->bits == 10 || (pi5 && pix->pixelformat == V4L2_PIX_FMT_SRGGB16);
  int shift = is_as_sent ? PACKED : 0;
  scene_paint(vb2_plane_vaddr(&buffer->vb2_buf, 0), pix->sizeimage, pix->bytesperline, shift, exposure);
  struct dma_buf *dmabuf = buffer->vb2_buf.planes[0].dbuf;
  filled[count++ % ARRAY_SIZE(filled)] = dmabuf ? file_inode(dmabuf->file)->i_ino : 0;
  vb2_buffer_done(&buffer->vb2_buf, VB2_BUF_STATE_DONE);
}

static const struct receiver receiver = {.frame_start = frame_start, .frame_end = frame_end};

static struct v4l2_mbus_framefmt format_at(struct v4l2_subdev *subdev, u32 pad) {
  struct v4l2_subdev_format bus = {.which = V4L2_SUBDEV_FORMAT_ACTIVE, .pad = pad};
  v4l2_subdev_call_state_active(subdev, pad, get_fmt, &bus);
  return bus.format;
}

static bool is_linked(struct video_node *node) {
  return media_pad_remote_pad_first(&node->pad);
}

// Every enabled link is checked, whether or not its node streams.
static bool agrees(struct v4l2_subdev *subdev) {
  const struct v4l2_pix_format *pix = &image.format.fmt.pix;
  struct v4l2_mbus_framefmt picture = format_at(subdev, IMAGE_PAD);
  u32 bytes = format_at(subdev, EMBEDDED_PAD).width;
  return picture.width == pix->width && picture.height == pix->height &&
         picture.code == format_of(pix->pixelformat)->code && bytes == format_at(sensor, EMBEDDED_PAD).width &&
         (!is_linked(&embedded) || bytes == embedded.format.fmt.meta.buffersize);
}

// Unicam holds the sensor back for an embedded-data node that is open, and a Pi 5 for one that is linked.
static int start(struct video_node *node) {
  guard(mutex)(&start_lock);
  if (!is_linked(node))
    return -EINVAL;
  if (!agrees(sensor) || (pi5 && !agrees(&bridge)))
    return -EPIPE;
  bool wants_embedded = pi5 ? is_linked(&embedded) : !list_empty(&embedded.video.fh_list);
  if (sensor_is_on || (node == &image ? wants_embedded && !embedded.streaming : !image.streaming))
    return 0;
  sequence = -1;
  int error = v4l2_subdev_call(sensor, video, s_stream, 1);
  sensor_is_on = !error;
  return error;
}

static void stop(struct video_node *node) {
  guard(mutex)(&start_lock);
  if (node != &image || !sensor_is_on)
    return;
  sensor_is_on = false;
  v4l2_subdev_call(sensor, video, s_stream, 0);
}

static int query(struct file *file, void *handle, struct v4l2_capability *capability) {
  strscpy(capability->driver, media.driver_name);
  strscpy(capability->card, media.model);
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

static int link_all(void) {
  const u32 fixed = MEDIA_LNK_FL_ENABLED | MEDIA_LNK_FL_IMMUTABLE;
  struct media_entity *nodes[] = {[IMAGE_PAD] = &image.video.entity, [EMBEDDED_PAD] = &embedded.video.entity};
  int error = pi5 ? bridge_register(&device) : 0;
  for (int pad = 0; pad < ARRAY_SIZE(nodes) && !error; pad++) {
    if (pi5)
      error = media_create_pad_link(&sensor->entity, pad, &bridge.entity, pad, fixed)
                  ?: media_create_pad_link(&bridge.entity, BRIDGE_CHANNELS + pad, nodes[pad], 0, 0);
    else
      error = media_create_pad_link(&sensor->entity, pad, nodes[pad], 0, fixed);
  }
  return error;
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
  platform = platform_device_register_simple(RIG_NAME("unicam"), -1, NULL, 0);
  sensor = sensor_create(&platform->dev, &receiver);
  if (!sensor)
    return -ENODEV;
  media.dev = &platform->dev;
  strscpy(media.model, pi5 ? "rp1-cfe" : "unicam");
  strscpy(media.driver_name, media.model);
  strscpy(media.bus_info, RIG_RECEIVER);
  media_device_init(&media);
  image.allocated = &allocated;
  image.allowance = &allowance;
  embedded.format.fmt.meta.dataformat = v4l2_fourcc('S', 'E', 'N', 'S');
  embedded.format.fmt.meta.buffersize = USUAL_EMBEDDED_BYTES;
  return v4l2_device_register(&platform->dev, &device) ?:
         v4l2_device_register_subdev(&device, sensor) ?:
         add_node(&image, "image", V4L2_BUF_TYPE_VIDEO_CAPTURE, V4L2_CAP_VIDEO_CAPTURE) ?:
         add_node(&embedded, "embedded", V4L2_BUF_TYPE_META_CAPTURE, V4L2_CAP_META_CAPTURE) ?: link_all() ?:
         v4l2_device_register_subdev_nodes(&device) ?: media_device_register(&media);
}

static void __exit unload(void) {
  vb2_video_unregister_device(&image.video);
  vb2_video_unregister_device(&embedded.video);
  v4l2_device_unregister(&device);
  media_device_unregister(&media);
  media_device_cleanup(&media);
  v4l2_subdev_cleanup(&bridge);
  sensor_destroy();
  platform_device_unregister(platform);
  platform_driver_unregister(&platform_driver);
}

module_init(load);
module_exit(unload);
MODULE_SOFTDEP("pre: imx219");
MODULE_DESCRIPTION("An IMX219 behind a receiver in the shape of Raspberry Pi's, for tests");
MODULE_LICENSE("GPL");
