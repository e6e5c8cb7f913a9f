// SPDX-License-Identifier: GPL-2.0
#include "node.h"

#include <linux/module.h>
#include <media/videobuf2-vmalloc.h>

struct buffer {
  struct vb2_v4l2_buffer base;
  struct list_head link;
};

static u32 frame_bytes(struct video_node *node) {
  bool is_meta = node->format.type == V4L2_BUF_TYPE_META_CAPTURE;
  return is_meta ? node->format.fmt.meta.buffersize : node->format.fmt.pix.sizeimage;
}

struct vb2_v4l2_buffer *node_take(struct video_node *node) {
  struct buffer *buffer = list_first_entry_or_null(&node->waiting, struct buffer, link);
  if (!buffer)
    return NULL;
  list_del(&buffer->link);
  return &buffer->base;
}

int node_get_format(struct file *file, void *handle, struct v4l2_format *format) {
  *format = ((struct video_node *)video_drvdata(file))->format;
  return 0;
}

static int set_up(struct vb2_queue *queue, unsigned *count, unsigned *planes, unsigned sizes[],
                  struct device *devices[]) {
  *planes = 1;
  sizes[0] = frame_bytes(vb2_get_drv_priv(queue));
  return 0;
}

static int count_buffer(struct vb2_buffer *buffer) {
  struct video_node *node = vb2_get_drv_priv(buffer->vb2_queue);
  if (buffer->memory != VB2_MEMORY_MMAP)
    return 0;
  if (node->allowance && *node->allowance == 0)
    return -ENOMEM;
  if (node->allowance && *node->allowance > 0)
    --*node->allowance;
  if (node->allocated)
    ++*node->allocated;
  return 0;
}

static int prepare(struct vb2_buffer *buffer) {
  u32 bytes = frame_bytes(vb2_get_drv_priv(buffer->vb2_queue));
  if (vb2_plane_size(buffer, 0) < bytes)
    return -EINVAL;
  if (buffer->vb2_queue->is_output)
    return to_vb2_v4l2_buffer(buffer)->field > V4L2_FIELD_NONE ? -EINVAL : 0;
  vb2_set_plane_payload(buffer, 0, bytes);
  return 0;
}

static void enqueue(struct vb2_buffer *buffer) {
  struct video_node *node = vb2_get_drv_priv(buffer->vb2_queue);
  guard(mutex)(node->work_lock);
  list_add_tail(&container_of(buffer, struct buffer, base.vb2_buf)->link, &node->waiting);
  if (node->queued)
    node->queued();
}

static void set_streaming(struct video_node *node, bool streaming, enum vb2_buffer_state returned) {
  struct vb2_v4l2_buffer *buffer;
  guard(mutex)(node->work_lock);
  node->streaming = streaming;
  while (!streaming && (buffer = node_take(node)))
    vb2_buffer_done(&buffer->vb2_buf, returned);
  if (streaming && node->queued)
    node->queued();
}

static int start(struct vb2_queue *queue, unsigned count) {
  struct video_node *node = vb2_get_drv_priv(queue);
  int error = node->start(node);
  set_streaming(node, !error, VB2_BUF_STATE_QUEUED);
  return error;
}

static void stop(struct vb2_queue *queue) {
  struct video_node *node = vb2_get_drv_priv(queue);
  if (node->stop)
    node->stop(node);
  set_streaming(node, false, VB2_BUF_STATE_ERROR);
}

static const struct vb2_ops queue_ops = {
    .queue_setup = set_up,
    .buf_init = count_buffer,
    .buf_prepare = prepare,
    .buf_queue = enqueue,
    .start_streaming = start,
    .stop_streaming = stop,
    .wait_prepare = vb2_ops_wait_prepare,
    .wait_finish = vb2_ops_wait_finish,
};

static const struct v4l2_file_operations file_ops = {
    .owner = THIS_MODULE,
    .open = v4l2_fh_open,
    .release = vb2_fop_release,
    .poll = vb2_fop_poll,
    .unlocked_ioctl = video_ioctl2,
    .mmap = vb2_fop_mmap,
};

int node_register(struct video_node *node, struct v4l2_device *device, const char *name, u32 caps,
                  const struct v4l2_ioctl_ops *ioctls) {
  bool is_input = node->format.type == V4L2_BUF_TYPE_VIDEO_OUTPUT;
  mutex_init(&node->ioctl_lock);
  INIT_LIST_HEAD(&node->waiting);
  node->queue.type = node->format.type;
  node->queue.io_modes = VB2_MMAP | VB2_DMABUF;
  node->queue.drv_priv = node;
  node->queue.ops = &queue_ops;
  node->queue.mem_ops = &vb2_vmalloc_memops;
  node->queue.buf_struct_size = sizeof(struct buffer);
  node->queue.lock = &node->ioctl_lock;

  strscpy(node->video.name, name);
  node->video.fops = &file_ops;
  node->video.ioctl_ops = ioctls;
  node->video.release = video_device_release_empty;
  node->video.v4l2_dev = device;
  node->video.queue = &node->queue;
  node->video.lock = &node->ioctl_lock;
  node->video.device_caps = caps | V4L2_CAP_STREAMING;
  node->video.vfl_dir = is_input ? VFL_DIR_TX : VFL_DIR_RX;
  node->pad.flags = is_input ? MEDIA_PAD_FL_SOURCE : MEDIA_PAD_FL_SINK;
  video_set_drvdata(&node->video, node);
  return vb2_queue_init(&node->queue) ?: media_entity_pads_init(&node->video.entity, 1, &node->pad) ?:
         video_register_device(&node->video, VFL_TYPE_VIDEO, -1);
}
