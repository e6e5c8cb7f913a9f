#include "channel.h"
#include "shared-memory.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

/* A process that leaves this much unread is not coming back. */
#define MAX_BACKLOG_BYTES (16 * 1024 * 1024)

typedef struct {
  GByteArray *packet;
  int fd; /* Our own, or -1. */
} Pending;

typedef union {
  struct cmsghdr header;
  char bytes[CMSG_SPACE(sizeof(int))];
} Control;

struct TsChannel {
  GMutex lock;
  int socket, wakeup;  /* Written under the lock, by the receiving thread alone; -1 once closed. */
  GQueue backlog;      /* lock; of Pending */
  gsize backlog_bytes; /* lock */
  TsReturnRing *ring;  /* lock */
  guint returned;      /* lock */
  guint8 *inbox;       /* The receiving thread's. */
};

static void pending_free(gpointer data) {
  Pending *pending = data;
  g_byte_array_unref(pending->packet);
  if (pending->fd >= 0)
    close(pending->fd);
  g_free(pending);
}

TsChannel *ts_channel_new(int socket) {
  int wakeup = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
  if (wakeup < 0)
    return NULL;
  TsChannel *channel = g_atomic_rc_box_new0(TsChannel);
  g_mutex_init(&channel->lock);
  channel->socket = socket;
  channel->wakeup = wakeup;
  channel->inbox = g_malloc(TS_MAX_PACKET_SIZE);
  return channel;
}

TsChannel *ts_channel_ref(TsChannel *channel) {
  return g_atomic_rc_box_acquire(channel);
}

static void channel_clear(gpointer data) {
  TsChannel *channel = data;
  ts_channel_close(channel);
  g_mutex_clear(&channel->lock);
}

void ts_channel_unref(TsChannel *channel) {
  g_atomic_rc_box_release_full(channel, channel_clear);
}

void ts_channel_close(TsChannel *channel) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&channel->lock);
  if (channel->socket < 0)
    return;
  /* A host that has forked holds a copy of the socket, which would keep it open. */
  shutdown(channel->socket, SHUT_RDWR);
  close(channel->socket);
  close(channel->wakeup);
  channel->socket = channel->wakeup = -1;
  g_queue_clear_full(&channel->backlog, pending_free);
  g_clear_pointer(&channel->inbox, g_free);
  if (channel->ring)
    munmap(g_steal_pointer(&channel->ring), sizeof(TsReturnRing));
}

/* FALSE if the socket is full. A broken one swallows the packet; receiving reports the break. */
static gboolean try_send(TsChannel *channel, const GByteArray *packet, int fd) {
  struct iovec vector = {packet->data, packet->len};
  struct msghdr message = {.msg_iov = &vector, .msg_iovlen = 1};
  Control control = {.bytes = {0}};
  if (fd >= 0) {
    control.header.cmsg_len = CMSG_LEN(sizeof fd);
    control.header.cmsg_level = SOL_SOCKET;
    control.header.cmsg_type = SCM_RIGHTS;
    memcpy(control.bytes + CMSG_LEN(0), &fd, sizeof fd);
    message.msg_control = &control;
    message.msg_controllen = sizeof control;
  }
  /* The host may not ignore SIGPIPE. */
  return sendmsg(channel->socket, &message, MSG_DONTWAIT | MSG_NOSIGNAL) >= 0 || errno != EAGAIN;
}

void ts_channel_send_fd(TsChannel *channel, const TsCommand *command, int fd) {
  if (!channel)
    return;
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&channel->lock);
  if (channel->socket < 0)
    return;
  g_autoptr(GByteArray) packet = g_byte_array_new();
  if (!ts_wire_encode(command, packet)) {
    g_warning("tscamerasrc ignores a value of more than %d bytes", TS_MAX_PACKET_SIZE);
    return;
  }
  if (channel->backlog.length == 0 && try_send(channel, packet, fd))
    return;
  if (channel->backlog_bytes > MAX_BACKLOG_BYTES) {
    shutdown(channel->socket, SHUT_RDWR);
    return;
  }
  Pending *pending = g_new(Pending, 1);
  *pending = (Pending){g_byte_array_ref(packet), fd < 0 ? -1 : fcntl(fd, F_DUPFD_CLOEXEC, 3)};
  g_queue_push_tail(&channel->backlog, pending);
  channel->backlog_bytes += packet->len;
  eventfd_write(channel->wakeup, 1);
}

int ts_channel_open_return_ring(TsChannel *channel) {
  int fd = ts_memfd_new("tscamera-returns", sizeof(TsReturnRing));
  if (fd < 0)
    return -1;
  TsReturnRing *ring = mmap(NULL, sizeof *ring, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
  if (ring == MAP_FAILED) {
    close(fd);
    return -1;
  }
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&channel->lock);
  channel->ring = ring;
  return fd;
}

void ts_channel_give_back(TsChannel *channel, gint buffer) {
  g_mutex_lock(&channel->lock);
  TsReturnRing *ring = channel->ring;
  if (ring) {
    ring->ids[channel->returned++ % G_N_ELEMENTS(ring->ids)] = buffer;
    g_atomic_int_set(&ring->count, channel->returned);
  }
  gboolean is_awaited = ring && g_atomic_int_get(&ring->wants_messages);
  g_mutex_unlock(&channel->lock);
  if (is_awaited)
    ts_channel_send(channel, .type = TS_COMMAND_RETURNED);
}

void ts_channel_wake(TsChannel *channel) {
  if (!channel)
    return;
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&channel->lock);
  if (channel->wakeup >= 0)
    eventfd_write(channel->wakeup, 1);
}

/* TRUE if some is left. */
static gboolean send_backlog(TsChannel *channel) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&channel->lock);
  for (Pending *next; (next = g_queue_peek_head(&channel->backlog));) {
    if (!try_send(channel, next->packet, next->fd))
      return TRUE;
    channel->backlog_bytes -= next->packet->len;
    pending_free(g_queue_pop_head(&channel->backlog));
  }
  return FALSE;
}

/* Keeps the first descriptor of a message. The padding of the control buffer leaves room for a second. */
static int take_descriptor(struct msghdr *message) {
  struct cmsghdr *header = CMSG_FIRSTHDR(message);
  int first = -1;
  if (!header || header->cmsg_level != SOL_SOCKET || header->cmsg_type != SCM_RIGHTS)
    return -1;
  for (gsize at = CMSG_LEN(0); at + sizeof(int) <= header->cmsg_len; at += sizeof(int)) {
    int fd;
    memcpy(&fd, (const char *)header + at, sizeof fd);
    if (first < 0)
      first = fd;
    else
      close(fd);
  }
  return first;
}

TsReceived ts_channel_receive(TsChannel *channel, int timeout_ms, TsReport *report, int *fd) {
  *fd = -1;
  struct pollfd waits[] = {{channel->socket, POLLIN | (send_backlog(channel) ? POLLOUT : 0), 0},
                           {channel->wakeup, POLLIN, 0}};
  if (poll(waits, G_N_ELEMENTS(waits), timeout_ms) <= 0)
    return TS_RECEIVED_NOTHING;
  eventfd_t count;
  if (waits[1].revents)
    eventfd_read(channel->wakeup, &count);
  if (!(waits[0].revents & ~POLLOUT))
    return TS_RECEIVED_NOTHING;

  Control control;
  struct iovec vector = {channel->inbox, TS_MAX_PACKET_SIZE};
  struct msghdr message = {
      .msg_iov = &vector, .msg_iovlen = 1, .msg_control = &control, .msg_controllen = sizeof control};
  ssize_t size = recvmsg(channel->socket, &message, MSG_DONTWAIT | MSG_CMSG_CLOEXEC);
  if (size < 0)
    return errno == EAGAIN || errno == EINTR ? TS_RECEIVED_NOTHING : TS_RECEIVED_END;
  *fd = take_descriptor(&message);
  if (!(message.msg_flags & MSG_TRUNC) && ts_wire_decode(channel->inbox, size, report))
    return TS_RECEIVED_REPORT;
  return size == 0 ? TS_RECEIVED_END : TS_RECEIVED_GARBAGE;
}
