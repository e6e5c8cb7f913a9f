// SPDX-License-Identifier: GPL-2.0
// A video node with a queue of buffers, as both test drivers need.
#pragma once
#include <media/v4l2-device.h>
#include <media/v4l2-ioctl.h>
#include <media/videobuf2-v4l2.h>

struct video_node {
  struct video_device video;
  struct vb2_queue queue;
  struct media_pad pad;
  struct v4l2_format format;
  struct mutex ioctl_lock;
  struct list_head waiting;
  bool streaming;
  // Buffers are filled under this, and it guards `waiting` and `streaming`.
  struct mutex *work_lock;
  int (*start)(struct video_node *node);
  void (*stop)(struct video_node *node);
  void (*queued)(void);
  // How many buffers were allocated, and how many more may be; negative for no limit.
  int *allocated, *allowance;
};

#define NODE_QUEUE_IOCTLS                                                                                              \
  .vidioc_reqbufs = vb2_ioctl_reqbufs, .vidioc_querybuf = vb2_ioctl_querybuf, .vidioc_qbuf = vb2_ioctl_qbuf,           \
  .vidioc_dqbuf = vb2_ioctl_dqbuf, .vidioc_expbuf = vb2_ioctl_expbuf, .vidioc_streamon = vb2_ioctl_streamon,           \
  .vidioc_streamoff = vb2_ioctl_streamoff

int node_register(struct video_node *node, struct v4l2_device *device, const char *name, u32 caps,
                  const struct v4l2_ioctl_ops *ioctls);
int node_get_format(struct file *file, void *handle, struct v4l2_format *format);
struct vb2_v4l2_buffer *node_take(struct video_node *node);
