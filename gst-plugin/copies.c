#include "copies.h"
#include "shared-memory.h"

#include <fcntl.h>
#include <gst/allocators/allocators.h>
#include <unistd.h>

/* A process often may have only 1,024 descriptors, and a queue may hold minutes of frames. */
#define MAX_POOLED_IN_PROCESS 128
#define BLOCK_BYTES (16 * 1024 * 1024)

static _Atomic gint pooled_count;

static gsize in_whole_pages(gsize size) {
  return GST_ROUND_UP_N(MAX(size, 1), (gsize)getpagesize());
}

static GstMemory *new_memory(gsize size, gboolean dmabuf) {
  int fd = dmabuf ? ts_dmabuf_new(in_whole_pages(size)) : ts_memfd_new("tscamera-copy", in_whole_pages(size));
  g_autoptr(GstAllocator) allocator = dmabuf ? gst_dmabuf_allocator_new() : gst_fd_allocator_new();
  return fd < 0 ? NULL : gst_fd_allocator_alloc(allocator, fd, size, GST_FD_MEMORY_FLAG_KEEP_MAPPED);
}

/* It is the memory that is watched, since a shallow copy of the buffer can keep it. */
static GstBuffer *buffer_on(GstMemory *memory, GstMiniObjectNotify on_freed, gpointer data) {
  gst_mini_object_weak_ref(GST_MINI_OBJECT_CAST(memory), on_freed, data);
  GstBuffer *buffer = gst_buffer_new();
  gst_buffer_append_memory(buffer, memory);
  return buffer;
}

G_DECLARE_FINAL_TYPE(TsCopyPool, ts_copy_pool, TS, COPY_POOL, GstBufferPool)

struct _TsCopyPool {
  GstBufferPool parent;
  gsize size;
  gboolean dmabuf;
};

G_DEFINE_TYPE(TsCopyPool, ts_copy_pool, GST_TYPE_BUFFER_POOL)

static void count_off(G_GNUC_UNUSED gpointer data, G_GNUC_UNUSED GstMiniObject *memory) {
  pooled_count--;
}

static GstFlowReturn alloc_buffer(GstBufferPool *pool, GstBuffer **buffer,
                                  G_GNUC_UNUSED GstBufferPoolAcquireParams *params) {
  const TsCopyPool *self = TS_COPY_POOL(pool);
  GstMemory *memory = pooled_count < MAX_POOLED_IN_PROCESS ? new_memory(self->size, self->dmabuf) : NULL;
  if (!memory)
    return GST_FLOW_ERROR;
  pooled_count++;
  *buffer = buffer_on(memory, count_off, NULL);
  return GST_FLOW_OK;
}

static void ts_copy_pool_class_init(TsCopyPoolClass *class) {
  GST_BUFFER_POOL_CLASS(class)->alloc_buffer = alloc_buffer;
}

static void ts_copy_pool_init(G_GNUC_UNUSED TsCopyPool *pool) {}

static GstBufferPool *new_pool(gsize size, gboolean dmabuf) {
  TsCopyPool *self = gst_object_ref_sink(g_object_new(ts_copy_pool_get_type(), NULL));
  self->size = size;
  self->dmabuf = dmabuf;
  GstBufferPool *pool = GST_BUFFER_POOL(self);
  GstStructure *config = gst_buffer_pool_get_config(pool);
  gst_buffer_pool_config_set_params(config, NULL, size, 0, 0);
  gst_buffer_pool_set_config(pool, config);
  gst_buffer_pool_set_active(pool, TRUE);
  return pool;
}

typedef struct {
  GstMemory *block;
  gsize offset, size;
} Slice;

/* So that one frame which is kept does not keep its neighbours' pages. A dmabuf refuses, and goes with its last. */
static void free_slice(gpointer data, G_GNUC_UNUSED GstMiniObject *memory) {
  g_autofree Slice *slice = data;
  fallocate(gst_fd_memory_get_fd(slice->block), FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, slice->offset, slice->size);
  gst_memory_unref(slice->block);
}

static GstBuffer *take_slice(TsCopies *copies, gsize size, gboolean dmabuf) {
  gsize whole = in_whole_pages(size);
  if (!copies->block || whole > copies->block->size - copies->block_used) {
    g_clear_pointer(&copies->block, gst_memory_unref);
    copies->block = new_memory(MAX(whole, BLOCK_BYTES), dmabuf);
    copies->block_used = 0;
  }
  if (!copies->block)
    return NULL;
  Slice slice = {gst_memory_ref(copies->block), copies->block_used, whole};
  copies->block_used += whole;
  GstMemory *memory = gst_fd_allocator_alloc(slice.block->allocator, gst_fd_memory_get_fd(slice.block),
                                             copies->block_used, GST_FD_MEMORY_FLAG_DONT_CLOSE);
  gst_memory_resize(memory, slice.offset, size);
  return buffer_on(memory, free_slice, g_memdup2(&slice, sizeof slice));
}

GstBuffer *ts_copies_take(TsCopies *copies, gsize size, gboolean is_fixed, gboolean dmabuf) {
  if (is_fixed && !copies->pool)
    copies->pool = new_pool(size, dmabuf);
  GstBuffer *buffer;
  if (is_fixed && gst_buffer_pool_acquire_buffer(copies->pool, &buffer, NULL) == GST_FLOW_OK)
    return buffer;
  return take_slice(copies, size, dmabuf);
}

void ts_copies_clear(TsCopies *copies) {
  ts_pool_stop(&copies->pool);
  g_clear_pointer(&copies->block, gst_memory_unref);
}

void ts_pool_stop(GstBufferPool **pool) {
  if (*pool)
    gst_buffer_pool_set_active(*pool, FALSE);
  gst_clear_object(pool);
}
