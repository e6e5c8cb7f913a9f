#include "copies.h"

#include <fcntl.h>
#include <gst/allocators/allocators.h>
#include <linux/dma-heap.h>
#include <linux/udmabuf.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

/* Each of these gives a descriptor, or -1. */

static int new_memfd(gsize size) {
  int fd = memfd_create("tscamera-copy", MFD_CLOEXEC | MFD_ALLOW_SEALING);
  if (fd < 0 || (ftruncate(fd, size) == 0 && fcntl(fd, F_ADD_SEALS, F_SEAL_SHRINK) == 0))
    return fd;
  close(fd);
  return -1;
}

static int ask_device(const char *path, unsigned long request, void *argument) {
  int device = open(path, O_RDONLY | O_CLOEXEC);
  if (device < 0)
    return -1;
  int result = ioctl(device, request, argument);
  close(device);
  return result;
}

static int new_dmabuf(gsize size) {
  struct dma_heap_allocation_data from_heap = {.len = size, .fd_flags = O_RDWR | O_CLOEXEC};
  if (ask_device("/dev/dma_heap/system", DMA_HEAP_IOCTL_ALLOC, &from_heap) == 0)
    return from_heap.fd;
  int pages = new_memfd(size);
  if (pages < 0)
    return -1;
  int fd = ask_device("/dev/udmabuf", UDMABUF_CREATE, &(struct udmabuf_create){pages, UDMABUF_FLAGS_CLOEXEC, 0, size});
  close(pages);
  return fd;
}

GstBuffer *ts_copy_new(gsize size, gboolean dmabuf) {
  gsize page = getpagesize(), whole = (MAX(size, 1) + page - 1) / page * page;
  int fd = dmabuf ? new_dmabuf(whole) : new_memfd(whole);
  if (fd < 0)
    return NULL;
  g_autoptr(GstAllocator) allocator = dmabuf ? gst_dmabuf_allocator_new() : gst_fd_allocator_new();
  GstBuffer *buffer = gst_buffer_new();
  gst_buffer_append_memory(buffer, gst_fd_allocator_alloc(allocator, fd, MAX(size, 1), GST_FD_MEMORY_FLAG_KEEP_MAPPED));
  gst_buffer_set_size(buffer, size);
  return buffer;
}

G_DECLARE_FINAL_TYPE(TsCopyPool, ts_copy_pool, TS, COPY_POOL, GstBufferPool)

struct _TsCopyPool {
  GstBufferPool parent;
  gsize size;
  gboolean dmabuf;
};

G_DEFINE_TYPE(TsCopyPool, ts_copy_pool, GST_TYPE_BUFFER_POOL)

static GstFlowReturn alloc_buffer(GstBufferPool *pool, GstBuffer **buffer,
                                  G_GNUC_UNUSED GstBufferPoolAcquireParams *params) {
  *buffer = ts_copy_new(TS_COPY_POOL(pool)->size, TS_COPY_POOL(pool)->dmabuf);
  return *buffer ? GST_FLOW_OK : GST_FLOW_ERROR;
}

static void ts_copy_pool_class_init(TsCopyPoolClass *class) {
  GST_BUFFER_POOL_CLASS(class)->alloc_buffer = alloc_buffer;
}

static void ts_copy_pool_init(G_GNUC_UNUSED TsCopyPool *pool) {}

GstBufferPool *ts_copy_pool_new(gsize size, gboolean dmabuf) {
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

void ts_pool_stop(GstBufferPool **pool) {
  if (*pool)
    gst_buffer_pool_set_active(*pool, FALSE);
  gst_clear_object(pool);
}
