#include "session.h"
#include "debug.h"
#include "metadata.h"
#include "pad-queue.h"
#include "problems.h"
#include "slot.h"
#include "timeline.h"

#include <unistd.h>

/* Bounds on what a sound process sends, which also keep sums of times far from overflowing. */
#define MAX_SLOTS 1024
#define MAX_DURATION (24 * 3600 * GST_SECOND)
#define MAX_QUEUED_ITEMS 4096

static gboolean is_duration(gint64 time) {
  return time >= 0 && time <= (gint64)MAX_DURATION;
}

static TsCameraPad *find_pad(TsState *state, gint id) {
  for (guint i = 0; id != 0 && i < state->pads->len; i++)
    if (((TsCameraPad *)state->pads->pdata[i])->id == id)
      return state->pads->pdata[i];
  return NULL;
}

static gboolean handle_offer(TsState *state, const TsOfferReport *offer) {
  g_autoptr(GstCaps) caps = gst_caps_from_string(offer->caps);
  if (!caps)
    return FALSE;
  TS_LOCKED(state);
  for (guint role = 0; role < G_N_ELEMENTS(state->offers); role++)
    if (offer->roles & (1 << role))
      gst_caps_replace(&state->offers[role], caps);
  /* The pads wait for the "opened" that follows the last offer. */
  state->opened = FALSE;
  for (guint i = 0; i < state->pads->len; i++)
    ((TsCameraPad *)state->pads->pdata[i])->needs_peer = TRUE;
  return TRUE;
}

static void handle_opened(TsSession *session, const TsOpenedReport *opened) {
  TsState *state = session->state;
  g_free(session->camera_id);
  session->camera_id = g_strdup(opened->id);
  TS_LOCKED(state);
  g_free(state->model);
  state->model = g_strdup(opened->model);
  state->opened = TRUE;
  g_cond_broadcast(&state->changed);
  for (guint i = 0; i < state->pads->len; i++)
    ts_pad_wake(state->pads->pdata[i]);
}

static gboolean handle_format(TsState *state, const TsFormatReport *report) {
  TsFormat *format = ts_format_new(report);
  if (!format)
    return FALSE;
  TS_LOCKED(state);
  TsCameraPad *pad = find_pad(state, report->pad);
  if (pad)
    ts_pad_queue(pad, (TsItem){.format = format});
  else
    ts_format_free(format);
  return !pad || pad->items.length < MAX_QUEUED_ITEMS;
}

static gboolean handle_memory(TsSession *session, const TsMemoryReport *memory, int fd) {
  TsSlot *slot = g_hash_table_lookup(session->slots, GINT_TO_POINTER(memory->buffer));
  if (!slot) {
    slot = ts_slot_new(session->channel, memory->buffer);
    g_hash_table_insert(session->slots, GINT_TO_POINTER(memory->buffer), slot);
  }
  return fd >= 0 && g_hash_table_size(session->slots) <= MAX_SLOTS && ts_slot_add_memory(slot, memory, fd);
}

static gboolean handle_latency(TsState *state, const TsLatencyReport *latency) {
  if (!is_duration(latency->min) || !is_duration(latency->max) || latency->max < latency->min)
    return FALSE;
  g_mutex_lock(&state->lock);
  gboolean changed = state->min_latency != (GstClockTime)latency->min;
  state->min_latency = latency->min;
  state->max_latency = latency->max;
  g_mutex_unlock(&state->lock);
  if (changed)
    gst_element_post_message(state->element, gst_message_new_latency(GST_OBJECT(state->element)));
  return TRUE;
}

/* Takes the item's contents. One from before a pause or a flush goes straight back. */
static void queue_frame(TsState *state, const TsFrameReport *frame, TsItem item, GstClockTime time) {
  TS_LOCKED(state);
  TsCameraPad *pad = find_pad(state, frame->pad);
  if (!pad || pad->flushing || !state->playing || state->failed || frame->epoch != state->epoch) {
    gst_buffer_unref(item.buffer);
    g_free(item.metadata);
    return;
  }
  state->is_starting = FALSE;
  time = MAX(time, pad->position);
  pad->position = time + 1;
  pad->next_offset += frame->lost;
  state->stats.drops += frame->lost;
  GST_BUFFER_PTS(item.buffer) = time;
  if (ts_store_number(&state->store, TS_PROPERTY_DO_TIMESTAMP))
    GST_BUFFER_DTS(item.buffer) = time;
  GST_BUFFER_DURATION(item.buffer) = frame->duration;
  GST_BUFFER_OFFSET(item.buffer) = pad->next_offset++;
  GST_BUFFER_OFFSET_END(item.buffer) = pad->next_offset;
  ts_pad_queue(pad, item);
}

static gboolean handle_frame(TsSession *session, const TsFrameReport *frame) {
  TsState *state = session->state;
  gint64 now = ts_monotonic_now();
  TsSlot *slot = g_hash_table_lookup(session->slots, GINT_TO_POINTER(frame->buffer));
  g_autoptr(GstBuffer) buffer = slot ? ts_slot_lend(slot) : NULL;
  if (!buffer || frame->timestamp < 0 || frame->timestamp > now + (gint64)GST_SECOND || !is_duration(frame->duration) ||
      !is_duration(frame->lookahead) || frame->lost < 0 || frame->bytes_used < 0 ||
      (gsize)frame->bytes_used > gst_buffer_get_size(buffer))
    return FALSE;
  TsMetadata *metadata = ts_metadata_attach(buffer, frame, g_get_real_time() * 1000 - (now - frame->timestamp));
  if (!metadata)
    return FALSE;
  session->has_frames = TRUE;
  session->outage_start = 0;

  if (frame->bytes_used > 0)
    gst_buffer_set_size(buffer, frame->bytes_used);
  GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_LIVE | (frame->discont ? GST_BUFFER_FLAG_DISCONT : 0) |
                                  (frame->delta_unit ? GST_BUFFER_FLAG_DELTA_UNIT : 0));
  GstClockTime time = ts_timeline_position(state, frame->timestamp);
  queue_frame(state, frame, (TsItem){.buffer = g_steal_pointer(&buffer), .metadata = metadata, .copy = frame->copy},
              time);
  /* Requests are queued ahead, so animated properties are sampled for the frame that they will reach. */
  if (gst_object_has_active_control_bindings(GST_OBJECT(state->element)))
    gst_object_sync_values(GST_OBJECT(state->element), time + frame->lookahead);
  return TRUE;
}

static gboolean handle_problem(TsState *state, const TsProblemReport *problem) {
  const struct {
    GQuark domain;
    gint code;
  } kinds[] = TS_PROBLEM_KINDS;
  if (problem->kind < 0 || problem->kind >= (gint)G_N_ELEMENTS(kinds))
    return FALSE;
  (problem->fatal ? ts_state_fail : ts_state_warn)(state, kinds[problem->kind].domain, kinds[problem->kind].code,
                                                   problem->text, problem->debug);
  return TRUE;
}

gboolean ts_session_handle(TsSession *session, const TsReport *report, int fd) {
  TsState *state = session->state;
  switch (report->type) {
  case TS_REPORT_FRAME:
    return handle_frame(session, &report->frame);
  case TS_REPORT_OFFER:
    return handle_offer(state, &report->offer);
  case TS_REPORT_OPENED:
    handle_opened(session, &report->opened);
    return TRUE;
  case TS_REPORT_FORMAT:
    return handle_format(state, &report->format);
  case TS_REPORT_MEMORY:
    return handle_memory(session, &report->memory, fd);
  case TS_REPORT_RETIRE:
    return g_hash_table_remove(session->slots, GINT_TO_POINTER(report->retire.buffer));
  case TS_REPORT_LATENCY:
    return handle_latency(state, &report->latency);
  case TS_REPORT_OUTAGE:
    ts_session_begin_outage(session);
    return TRUE;
  case TS_REPORT_PROBLEM:
    return handle_problem(state, &report->problem);
  case TS_REPORT_LOG:
    GST_CAT_LEVEL_LOG(GST_CAT_DEFAULT, (GstDebugLevel)CLAMP(report->log.level, GST_LEVEL_ERROR, GST_LEVEL_DEBUG),
                      state->element, "%s", report->log.text);
    return TRUE;
  case TS_REPORT_PONG:
    return TRUE;
  default:
    return FALSE;
  }
}

TsReceived ts_session_receive(TsSession *session, int timeout_ms) {
  TsReport report;
  int fd;
  TsReceived received = ts_channel_receive(session->channel, timeout_ms, &report, &fd);
  if (received == TS_RECEIVED_REPORT && !ts_session_handle(session, &report, fd))
    received = TS_RECEIVED_GARBAGE;
  if (fd >= 0)
    close(fd);
  return received;
}

void ts_session_begin_outage(TsSession *session) {
  if (session->outage_start != 0)
    return;
  session->outage_start = ts_monotonic_now();
  TS_LOCKED(session->state);
  session->state->stats.restarts++;
}

void ts_session_send_gaps(TsSession *session) {
  TsState *state = session->state;
  GstClockTime now = ts_timeline_position(state, ts_monotonic_now());
  TS_LOCKED(state);
  /* A frame that is being exposed now will be stamped up to one latency ago. */
  GstClockTime end = now - MIN(now, state->min_latency);
  for (guint i = 0; state->playing && i < state->pads->len; i++) {
    TsCameraPad *pad = state->pads->pdata[i];
    gboolean is_missing_frames = session->outage_start != 0 || (state->is_starting && !pad->announced_on_demand);
    if (!is_missing_frames || pad->flushing || end <= pad->position || pad->items.length > 0)
      continue;
    ts_pad_queue_event(pad, gst_event_new_gap(pad->position, end - pad->position));
    pad->position = end;
  }
}
