#include "pad-task.h"
#include "debug.h"
#include "negotiation.h"
#include "problems.h"
#include "taps.h"

static void start_stream(TsCameraPad *pad) {
  pad->needs_stream_start = FALSE;
  g_autofree char *id = gst_pad_create_stream_id(GST_PAD(pad), pad->state->element, GST_PAD_NAME(pad));
  GstEvent *event = gst_event_new_stream_start(id);
  g_mutex_lock(&pad->state->lock);
  gst_event_set_group_id(event, pad->state->group_id);
  g_mutex_unlock(&pad->state->lock);
  gst_pad_push_event(GST_PAD(pad), event);
}

/* Needs the state's lock. */
static void note_end(TsCameraPad *pad) {
  TsState *state = pad->state;
  ts_channel_send(state->channel, TS_COMMAND_PAD_ACTIVE, .pad_active = {pad->id, FALSE});
  for (guint i = 0; i < state->pads->len; i++) {
    const TsCameraPad *other = state->pads->pdata[i];
    if (!other->ended && !other->unlinked)
      return;
  }
  ts_taps_close(state);
}

static void send_event(TsCameraPad *pad, GstEvent *event) {
  gboolean is_end = GST_EVENT_TYPE(event) == GST_EVENT_EOS;
  g_mutex_lock(&pad->state->lock);
  gboolean had_ended = pad->ended;
  pad->ended |= is_end;
  if (is_end)
    note_end(pad);
  g_mutex_unlock(&pad->state->lock);

  if (had_ended || (!pad->format && GST_EVENT_TYPE(event) == GST_EVENT_GAP)) {
    gst_event_unref(event);
    return;
  }
  if (pad->format || is_end)
    ts_pad_ensure_segment(pad);
  gst_pad_push_event(GST_PAD(pad), event);
}

/* FALSE if no other pad has a use for the camera either. */
static gboolean go_idle(TsCameraPad *pad) {
  TsState *state = pad->state;
  TS_LOCKED(state);
  pad->unlinked = TRUE;
  ts_channel_send(state->channel, TS_COMMAND_PAD_ACTIVE, .pad_active = {pad->id, FALSE});
  for (guint i = 0; i < state->pads->len; i++)
    if (!((TsCameraPad *)state->pads->pdata[i])->unlinked)
      return TRUE;
  return pad->needs_peer;
}

static gboolean is_renegotiating(TsCameraPad *pad) {
  TS_LOCKED(pad->state);
  return pad->needs_peer || pad->format->serial != pad->peer_serial;
}

static void handle_flow(TsCameraPad *pad, GstFlowReturn flow) {
  if (flow == GST_FLOW_EOS || (flow == GST_FLOW_OK && pad->buffers_left > 0 && --pad->buffers_left == 0)) {
    send_event(pad, gst_event_new_eos());
    return;
  }
  if (flow >= GST_FLOW_OK)
    return;
  /* A flush that passed us by has taken downstream's segment. */
  pad->needs_segment |= flow == GST_FLOW_FLUSHING;
  if (flow == GST_FLOW_FLUSHING || (flow == GST_FLOW_NOT_LINKED && go_idle(pad)) ||
      (flow == GST_FLOW_NOT_NEGOTIATED && is_renegotiating(pad))) {
    TS_LOCKED(pad->state);
    pad->lost_frames = TRUE;
    return;
  }
  g_autofree char *debug = g_strdup_printf("streaming stopped, reason %s (%d)", gst_flow_get_name(flow), flow);
  const char *text = flow == GST_FLOW_NOT_LINKED
                         ? "Nothing is linked to the camera. Link an element to one of its pads."
                         : "An element after the camera refused its frames.";
  ts_state_fail(pad->state, GST_STREAM_ERROR, GST_STREAM_ERROR_FAILED, text, debug);
}

/*
 * Needs the state's lock. Gives the message to post, if any. The first pad to push a frame does this, so that readers
 * of metadata hear of every frame that was sent, of no other, and before the stream ends.
 */
static GstMessage *publish_metadata(TsState *state, TsItem *item) {
  TsPropertyStore *store = &state->store;
  if (store->metadata && store->metadata->timestamp >= item->metadata->timestamp)
    return NULL;
  g_free(store->metadata);
  store->metadata = g_steal_pointer(&item->metadata);
  ts_taps_send(state, store->metadata->numbers);
  if (!ts_store_number(store, TS_PROPERTY_POST_METADATA))
    return NULL;
  GstStructure *fields = ts_metadata_structure(store->metadata);
  gst_structure_set(fields, "running-time", G_TYPE_UINT64, GST_BUFFER_PTS(item->buffer) + state->leap, "drops",
                    G_TYPE_UINT64, state->stats.drops, NULL);
  return gst_message_new_element(GST_OBJECT(state->element), fields);
}

static void send_frame(TsCameraPad *pad, TsItem *item) {
  TsState *state = pad->state;
  g_mutex_lock(&state->lock);
  gboolean is_wanted = pad->format && !pad->refuses_format && !pad->ended;
  if (pad->lost_frames)
    GST_BUFFER_FLAG_SET(item->buffer, GST_BUFFER_FLAG_DISCONT);
  pad->lost_frames = !is_wanted;
  state->stats.frames += is_wanted;
  state->stats.copies += is_wanted && item->copy;
  GstMessage *message = is_wanted ? publish_metadata(state, item) : NULL;
  g_mutex_unlock(&state->lock);
  if (!is_wanted)
    return;
  if (message)
    gst_element_post_message(state->element, message);

  GstBuffer *buffer = ts_format_finish(pad->format, g_steal_pointer(&item->buffer), item->copy);
  if (!buffer) {
    ts_state_fail(state, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_READ,
                  "A frame from the camera could not be read. Check that enough memory is free.", NULL);
    return;
  }
  ts_pad_ensure_segment(pad);
  handle_flow(pad, gst_pad_push(GST_PAD(pad), buffer));
}

void ts_pad_task(gpointer data) {
  TsCameraPad *pad = data;
  TsState *state = pad->state;
  if (pad->needs_stream_start) {
    start_stream(pad);
    if (pad->buffers_left == 0)
      send_event(pad, gst_event_new_eos());
  }

  g_mutex_lock(&state->lock);
  while (!pad->flushing && !(pad->needs_peer && state->opened) && pad->items.length == 0)
    g_cond_wait(&pad->wake, &state->lock);
  gboolean flushing = pad->flushing, negotiating = pad->needs_peer && state->opened;
  g_autoptr(TsItem) item = flushing || negotiating ? NULL : g_queue_pop_head(&pad->items);
  g_mutex_unlock(&state->lock);

  if (flushing)
    gst_pad_pause_task(GST_PAD(pad));
  else if (negotiating)
    ts_pad_report_peer(pad);
  else if (item->format)
    ts_pad_apply_format(pad, g_steal_pointer(&item->format));
  else if (item->event)
    send_event(pad, g_steal_pointer(&item->event));
  else
    send_frame(pad, item);
}
