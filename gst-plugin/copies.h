/* Buffers for the copies that stand in for a camera's own, in the same kind of memory: a memfd, or a dmabuf. */
#pragma once
#include <gst/gst.h>

/* NULL if none can be had. */
GstBuffer *ts_copy_new(gsize size, gboolean dmabuf);

/* An active pool of the same, since fresh pages cost more than the copying does. */
GstBufferPool *ts_copy_pool_new(gsize size, gboolean dmabuf);

/* Stops and clears any pool, or NULL. */
void ts_pool_stop(GstBufferPool **pool);
