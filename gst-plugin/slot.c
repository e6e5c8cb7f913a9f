#include "slot.h"

#include <fcntl.h>
#include <gst/allocators/allocators.h>
#include <gst/video/video.h>
#include <unistd.h>

typedef struct {
  GstMemory *memory; /* Our reference, unless it is out. */
  gsize offset, size;
  gboolean is_out;
} Piece;

struct TsSlot {
  TsChannel *channel;
  gint id;
  GMutex lock;
  Piece pieces[GST_VIDEO_MAX_PLANES]; /* lock */
  guint count, count_out;             /* lock */
  gboolean retired;                   /* lock */
};

/* G_DEFINE_QUARK keeps its result without a lock, which two elements' threads would race to write. */
#define SLOT_QUARK g_quark_from_static_string("TsCameraSlot")

TsSlot *ts_slot_new(TsChannel *channel, gint id) {
  TsSlot *slot = g_atomic_rc_box_new0(TsSlot);
  slot->channel = ts_channel_ref(channel);
  slot->id = id;
  g_mutex_init(&slot->lock);
  return slot;
}

static void slot_clear(gpointer data) {
  TsSlot *slot = data;
  ts_channel_unref(slot->channel);
  g_mutex_clear(&slot->lock);
}

static void slot_unref(gpointer slot) {
  g_atomic_rc_box_release_full(slot, slot_clear);
}

/*
 * Runs when a memory loses its last reference, and revives it, mapping and all. Watching the memory rather than the
 * buffer matters: gst_buffer_copy() shares memory, and such a copy can outlive the buffer that we pushed.
 */
static gboolean memory_dispose(GstMiniObject *memory) {
  TsSlot *slot = gst_mini_object_get_qdata(memory, SLOT_QUARK);
  g_mutex_lock(&slot->lock);
  gboolean retired = slot->retired;
  for (Piece *piece = slot->pieces; !retired && piece < slot->pieces + slot->count; piece++) {
    if (GST_MINI_OBJECT_CAST(piece->memory) != memory)
      continue;
    gst_mini_object_ref(memory);
    piece->is_out = FALSE;
    if (--slot->count_out == 0)
      ts_channel_give_back(slot->channel, slot->id);
  }
  g_mutex_unlock(&slot->lock);
  return retired;
}

/* Touching a mapping past the end of its file is a SIGBUS, so the file must be long enough, and unable to shrink. */
static gboolean is_safe_to_map(int fd, gboolean dmabuf, gint64 end) {
  int seals = fcntl(fd, F_GET_SEALS);
  gboolean can_shrink = seals >= 0 ? !(seals & F_SEAL_SHRINK) : !dmabuf;
  return !can_shrink && lseek(fd, 0, SEEK_END) >= end;
}

gboolean ts_slot_add_memory(TsSlot *slot, const TsMemoryReport *description, int fd) {
  gint64 end = (gint64)description->offset + description->size;
  if (description->offset < 0 || description->size <= 0 || !is_safe_to_map(fd, description->dmabuf, end))
    return FALSE;
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&slot->lock);
  int own_fd = slot->count < G_N_ELEMENTS(slot->pieces) && slot->count_out == 0 ? fcntl(fd, F_DUPFD_CLOEXEC, 3) : -1;
  if (own_fd < 0)
    return FALSE;

  g_autoptr(GstAllocator) allocator =
      description->dmabuf && !description->as_plain_fd ? gst_dmabuf_allocator_new() : gst_fd_allocator_new();
  GstMemory *memory = gst_fd_allocator_alloc(allocator, own_fd, end, GST_FD_MEMORY_FLAG_KEEP_MAPPED);
  if (description->read_only)
    GST_MINI_OBJECT_FLAG_SET(memory, GST_MEMORY_FLAG_READONLY);
  gst_mini_object_set_qdata(GST_MINI_OBJECT_CAST(memory), SLOT_QUARK, g_atomic_rc_box_acquire(slot), slot_unref);
  GST_MINI_OBJECT_CAST(memory)->dispose = memory_dispose;
  slot->pieces[slot->count++] = (Piece){memory, description->offset, description->size, FALSE};
  return TRUE;
}

GstBuffer *ts_slot_lend(TsSlot *slot) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&slot->lock);
  if (slot->count_out > 0 || slot->count == 0)
    return NULL;
  GstBuffer *buffer = gst_buffer_new();
  for (Piece *piece = slot->pieces; piece < slot->pieces + slot->count; piece++) {
    /* Whoever had it last may have resized it. */
    piece->memory->offset = piece->offset;
    piece->memory->size = piece->size;
    piece->is_out = TRUE;
    gst_buffer_append_memory(buffer, piece->memory);
  }
  slot->count_out = slot->count;
  return buffer;
}

void ts_slot_retire(TsSlot *slot) {
  GstMemory *idle[GST_VIDEO_MAX_PLANES];
  guint count = 0;
  g_mutex_lock(&slot->lock);
  slot->retired = TRUE;
  for (const Piece *piece = slot->pieces; piece < slot->pieces + slot->count; piece++)
    if (!piece->is_out)
      idle[count++] = piece->memory;
  g_mutex_unlock(&slot->lock);
  while (count > 0)
    gst_memory_unref(idle[--count]);
  slot_unref(slot);
}
