#include "shared-memory.h"

#include <fcntl.h>
#include <linux/dma-heap.h>
#include <linux/udmabuf.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

int ts_memfd_new(const char *name, gsize size) {
  int fd = memfd_create(name, MFD_CLOEXEC | MFD_ALLOW_SEALING);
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

int ts_dmabuf_new(gsize size) {
  struct dma_heap_allocation_data from_heap = {.len = size, .fd_flags = O_RDWR | O_CLOEXEC};
  if (ask_device("/dev/dma_heap/system", DMA_HEAP_IOCTL_ALLOC, &from_heap) == 0)
    return from_heap.fd;
  int pages = ts_memfd_new("tscamera-pages", size);
  if (pages < 0)
    return -1;
  int fd = ask_device("/dev/udmabuf", UDMABUF_CREATE, &(struct udmabuf_create){pages, UDMABUF_FLAGS_CLOEXEC, 0, size});
  close(pages);
  return fd;
}
