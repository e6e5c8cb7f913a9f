/* What a source pad holds, and the queue through which other threads give it work. */
#pragma once
#include "format.h"
#include "state.h"

typedef struct _TsCameraPad TsCameraPad;

/* One thing for a pad's thread to send on: a format, an event, or a buffer with its metadata. */
typedef struct {
  TsFormat *format;
  GstEvent *event;
  GstBuffer *buffer;
  TsMetadata *metadata;
  gboolean copy;
} TsItem;

struct _TsCameraPad {
  GstPad parent;
  TsState *state; /* The element's. Valid while the pad has a parent. */

  _Atomic guint role; /* A TsRole, or TS_OPEN_ROLE until one is set. */
  _Atomic gboolean on_demand;

  /* The state's lock. */
  GCond wake;
  GQueue items;
  gint id; /* By which the process knows the pad; 0 while it does not. */
  guint announced_role;
  gboolean announced_on_demand;
  gboolean flushing;
  gboolean needs_peer;   /* The process has yet to hear what downstream takes. */
  gint peer_serial;      /* Counts the times that it has heard. */
  gint64 hold_until;     /* On GLib's clock: the change to PAUSED waits for downstream to have this pad's caps. */
  gboolean ended;        /* EOS has been sent. */
  gboolean unlinked;     /* The last push found nobody. */
  gboolean lost_frames;  /* The next buffer is DISCONT. */
  GstClockTime position; /* No later timestamp may be below this. */
  guint64 next_offset;

  /* The pad's thread, or whoever holds its stream lock. */
  TsFormat *format;
  GstCaps *peer_caps;
  gboolean refuses_format; /* Downstream has moved on, and the new format is not here yet. */
  gboolean needs_stream_start, needs_segment;
  gint64 segment_base;
  gint buffers_left; /* Negative for no limit. */
  GstBufferPool *pool;
  GstBufferPool *woken_pool; /* Downstream's, which we started and take nothing from. */
  GPtrArray *pool_buffers;   /* Held for as long as the camera may write to them. */
};

/* These need the state's lock. */
void ts_pad_wake(TsCameraPad *pad);
void ts_pad_announce(TsCameraPad *pad);
void ts_pad_withdraw(TsCameraPad *pad);
void ts_pad_queue(TsCameraPad *pad, TsItem item);
void ts_pad_queue_event(TsCameraPad *pad, GstEvent *event);

void ts_item_free(TsItem *item);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(TsItem, ts_item_free)
