/* Buffers for the copies that stand in for a camera's own, in one kind of memory: memfds, or dmabufs. */
#pragma once
#include <gst/gst.h>

typedef struct {
  GstBufferPool *pool; /* Fresh pages cost more than the copying does. */
  GstMemory *block;    /* Those that the pool cannot give lie end to end in this. */
  gsize block_used;
} TsCopies;

/* With `is_fixed`, every call asks for the same size. NULL if no memory can be had. */
GstBuffer *ts_copies_take(TsCopies *copies, gsize size, gboolean is_fixed, gboolean dmabuf);
void ts_copies_clear(TsCopies *copies);

/* Stops and clears any pool, or NULL. */
void ts_pool_stop(GstBufferPool **pool);
