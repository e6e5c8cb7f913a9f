import type { AbiTable } from './abi-table.js';

/** What we take from the C library's and the kernel's headers, V4L2 aside. */
export const systemTable = {
  headers: [
    'fcntl.h',
    'signal.h',
    'sys/epoll.h',
    'sys/file.h',
    'sys/inotify.h',
    'sys/ioctl.h',
    'sys/mman.h',
    'sys/prctl.h',
    'sys/socket.h',
    'sys/vfs.h',
    'linux/dma-buf.h',
    'linux/dma-heap.h',
    'linux/magic.h',
    'linux/time_types.h',
    'linux/udmabuf.h',
    'time.h',
  ],
  structs: {
    cmsghdr: 'cmsg_len cmsg_level cmsg_type',
    dma_buf_sync: 'flags',
    dma_heap_allocation_data: 'len fd fd_flags',
    epoll_event: 'events',
    flock64: 'l_type',
    inotify_event: 'wd mask len',
    iovec: 'iov_base iov_len',
    // The plain timerfd_settime symbol takes the native long, whatever size time_t is compiled to.
    __kernel_old_timespec: 'tv_sec tv_nsec',
    msghdr: 'msg_iov msg_iovlen msg_control msg_controllen msg_flags',
    statfs64: 'f_type',
    udmabuf_create: 'memfd flags offset size',
  },
  constants: `
    CLOCK_MONOTONIC TIMER_ABSTIME O_CLOEXEC O_NONBLOCK O_RDWR LOCK_EX LOCK_NB SIGKILL PR_SET_PDEATHSIG
    F_OFD_SETLK F_RDLCK F_ADD_SEALS F_DUPFD_CLOEXEC F_GETFD F_SETFD FD_CLOEXEC F_SEAL_SHRINK F_SEAL_GROW F_SEAL_WRITE MFD_ALLOW_SEALING MFD_CLOEXEC
    PROT_READ PROT_WRITE MAP_SHARED MAP_PRIVATE MAP_ANONYMOUS MAP_FIXED MAP_NORESERVE
    IN_OPEN IN_CLOSE
    EPOLL_CTL_ADD EPOLLPRI AF_UNIX SOCK_SEQPACKET SOCK_CLOEXEC SOL_SOCKET SCM_RIGHTS MSG_CMSG_CLOEXEC MSG_DONTWAIT MSG_NOSIGNAL MSG_TRUNC
    DMA_BUF_MAGIC DMA_BUF_IOCTL_SYNC DMA_BUF_SYNC_START DMA_BUF_SYNC_END DMA_BUF_SYNC_READ DMA_BUF_SYNC_RW
    DMA_HEAP_IOCTL_ALLOC UDMABUF_CREATE UDMABUF_FLAGS_CLOEXEC`,
} as const satisfies AbiTable;
