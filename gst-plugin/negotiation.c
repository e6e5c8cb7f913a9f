#include "negotiation.h"
#include "debug.h"
#include "pool.h"

#define MAX_ASKED_BYTES (TS_MAX_PACKET_SIZE / 8)
#define MAX_ACCEPTED_BYTES (TS_MAX_PACKET_SIZE * 3 / 4)

/* Longer than a camera takes to be configured on a small board, and short enough for one that hangs. */
#define FORMAT_WAIT_US (2 * G_USEC_PER_SEC)
/* For caps to pass the queues downstream on a busy machine. An application may block them until it plays. */
#define DELIVERY_WAIT_US (G_USEC_PER_SEC / 2)
/* More pads than lie between a source and its encoder. It ends a walk round a loop. */
#define MAX_PADS_WALKED 256

/* A line for each structure, but for those that would take the text past `limit` bytes. */
static void append_caps(GString *lines, const GstCaps *caps, guint rank, gsize limit) {
  for (guint i = 0; i < gst_caps_get_size(caps); i++) {
    g_autoptr(GstCaps) alone = gst_caps_copy_nth(caps, i);
    g_autofree char *text = gst_caps_to_string(alone);
    if (lines->len + strlen(text) < limit)
      g_string_append_printf(lines, "%u %s\n", rank, text);
  }
}

/* The caps in use rank first while downstream still takes them, so a reconfigure that changes nothing costs nothing. */
static void append_accepted(GString *lines, TsCameraPad *pad, GstCaps *offer) {
  gboolean keeps_format = pad->format && gst_caps_can_intersect(pad->format->caps, pad->peer_caps);
  pad->refuses_format = !keeps_format;
  if (keeps_format && gst_caps_can_intersect(pad->format->caps, offer))
    append_caps(lines, pad->format->caps, 0, MAX_ACCEPTED_BYTES);
  if (gst_caps_is_any(pad->peer_caps))
    append_caps(lines, offer, 1, MAX_ACCEPTED_BYTES);
  for (guint i = 0; i < gst_caps_get_size(pad->peer_caps); i++) {
    g_autoptr(GstCaps) wish = gst_caps_copy_nth(pad->peer_caps, i);
    g_autoptr(GstCaps) common = gst_caps_intersect_full(offer, wish, GST_CAPS_INTERSECT_FIRST);
    append_caps(lines, common, i + 1, MAX_ACCEPTED_BYTES);
  }
}

static gboolean leads_to_jpeg_encoder(GstPad *source, int *pads_left) {
  g_autoptr(GstPad) sink = gst_pad_get_peer(source);
  if (!sink || --*pads_left < 0)
    return FALSE;
  g_autoptr(GstElement) element = gst_pad_get_parent_element(sink);
  GstElementFactory *factory = element && !GST_IS_BIN(element) ? gst_element_get_factory(element) : NULL;
  if (factory && gst_element_factory_list_is_type(factory, GST_ELEMENT_FACTORY_TYPE_ENCODER)) {
    g_autoptr(GstCaps) jpeg = gst_caps_new_empty_simple("image/jpeg");
    return gst_element_factory_can_src_any_caps(factory, jpeg);
  }
  g_autoptr(GstIterator) links = gst_pad_iterate_internal_links(sink);
  g_auto(GValue) link = G_VALUE_INIT;
  while (links && gst_iterator_next(links, &link) == GST_ITERATOR_OK)
    if (leads_to_jpeg_encoder(g_value_get_object(&link), pads_left))
      return TRUE;
  return FALSE;
}

void ts_pad_expect_format(TsCameraPad *pad) {
  pad->hold_until = g_get_monotonic_time() + FORMAT_WAIT_US;
}

/* Needs the state's lock. */
static void hold_at_most(TsCameraPad *pad, gint64 microseconds) {
  pad->hold_until = MIN(pad->hold_until, g_get_monotonic_time() + microseconds);
  g_cond_broadcast(&pad->state->changed);
}

void ts_await_formats(TsState *state) {
  TS_LOCKED(state);
  for (guint i = 0; i < state->pads->len && !state->failed;) {
    gint64 until = ((TsCameraPad *)state->pads->pdata[i])->hold_until;
    if (until <= g_get_monotonic_time())
      i++;
    else
      g_cond_wait_until(&state->changed, &state->lock, until);
  }
}

void ts_pad_report_peer(TsCameraPad *pad) {
  TsState *state = pad->state;
  g_mutex_lock(&state->lock);
  pad->needs_peer = FALSE;
  gint id = pad->id, serial = ++pad->peer_serial;
  gboolean ended = pad->ended;
  GstCaps *known_offer = state->offers[pad->announced_role];
  g_autoptr(GstCaps) offer = known_offer ? gst_caps_ref(known_offer) : gst_caps_new_empty();
  g_mutex_unlock(&state->lock);

  gst_pad_check_reconfigure(GST_PAD(pad));
  gboolean linked = gst_pad_is_linked(GST_PAD(pad));
  /* With no filter, so that a refusal can say what was asked. */
  gst_caps_take(&pad->peer_caps, gst_pad_peer_query_caps(GST_PAD(pad), NULL));
  GST_DEBUG_OBJECT(pad, "Downstream takes %" GST_PTR_FORMAT, pad->peer_caps);
  g_autoptr(GString) asked = g_string_new(NULL), accepted = g_string_new(NULL);
  append_caps(asked, pad->peer_caps, 0, MAX_ASKED_BYTES);
  append_accepted(accepted, pad, offer);
  gboolean feeds_jpeg = leads_to_jpeg_encoder(GST_PAD(pad), &(int){MAX_PADS_WALKED});

  TS_LOCKED(state);
  pad->unlinked = !linked;
  if (!linked || ended)
    hold_at_most(pad, 0);
  ts_channel_send(state->channel, TS_COMMAND_PEER,
                  .peer = {id, serial, linked && !ended, feeds_jpeg, asked->str, accepted->str});
  if (ended)
    ts_channel_send(state->channel, TS_COMMAND_PAD_ACTIVE, .pad_active = {id, FALSE});
}

void ts_pad_forget_format(TsCameraPad *pad) {
  ts_pool_release(pad);
  ts_pool_stop(&pad->woken_pool);
  g_clear_pointer(&pad->format, ts_format_free);
  gst_clear_caps(&pad->peer_caps);
}

static void report_allocation(TsCameraPad *pad, gint id, GstCaps *caps, gboolean ended) {
  const TsFormat *format = pad->format;
  g_autoptr(GstQuery) query = gst_query_new_allocation(caps, format->wants_pool);
  guint min_buffers = 0;
  if (!ended && gst_pad_peer_query(GST_PAD(pad), query) && gst_query_get_n_allocation_pools(query) > 0) {
    gst_query_parse_nth_allocation_pool(query, 0, NULL, NULL, &min_buffers, NULL);
    if (format->wants_pool && format->planes > 0)
      ts_pool_offer(pad, id, query, caps);
    if (!pad->pool) {
      /* A pool that was made only because we asked goes with the query. */
      g_autoptr(GstQuery) unasked = format->wants_pool ? gst_query_new_allocation(caps, FALSE) : gst_query_ref(query);
      if (!format->wants_pool || gst_pad_peer_query(GST_PAD(pad), unasked))
        ts_pool_wake(pad, unasked, caps);
    }
  }
  /* GstVideoMeta cannot describe Bayer frames. */
  gboolean video_meta = GST_VIDEO_INFO_FORMAT(&format->video) != GST_VIDEO_FORMAT_UNKNOWN &&
                        gst_query_find_allocation_meta(query, GST_VIDEO_META_API_TYPE, NULL);
  gdouble numbers[2 * GST_VIDEO_MAX_PLANES];
  TsNumbers plain = ts_layout_numbers(format->plain.offset, format->plain.stride, format->planes, numbers);
  TS_LOCKED(pad->state);
  /* The query followed the caps through every queue, so they have arrived. */
  hold_at_most(pad, 0);
  ts_channel_send(pad->state->channel, TS_COMMAND_ALLOCATION,
                  .allocation = {id, format->generation, video_meta, MIN(min_buffers, G_MAXINT), plain});
}

void ts_pad_ensure_segment(TsCameraPad *pad) {
  g_mutex_lock(&pad->state->lock);
  gint64 base = pad->state->leap;
  g_mutex_unlock(&pad->state->lock);
  if (!pad->needs_segment && base == pad->segment_base)
    return;
  pad->needs_segment = FALSE;
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  segment.base = pad->segment_base = base;
  gst_pad_push_event(GST_PAD(pad), gst_event_new_segment(&segment));
}

static void push_orientation(TsCameraPad *pad, const char *tag, const char *previous) {
  if (g_strcmp0(tag, previous ? previous : "rotate-0") != 0 && *tag)
    gst_pad_push_event(GST_PAD(pad), gst_event_new_tag(gst_tag_list_new(GST_TAG_IMAGE_ORIENTATION, tag, NULL)));
}

void ts_pad_apply_format(TsCameraPad *pad, TsFormat *format) {
  g_mutex_lock(&pad->state->lock);
  gboolean is_stale = format->serial != pad->peer_serial || !pad->peer_caps, ended = pad->ended;
  gint id = pad->id;
  if (!is_stale)
    hold_at_most(pad, DELIVERY_WAIT_US);
  g_mutex_unlock(&pad->state->lock);
  if (is_stale) {
    ts_format_free(format);
    return;
  }
  g_autofree char *previous_tag = pad->format ? g_strdup(pad->format->orientation_tag) : NULL;
  gboolean has_new_caps = pad->format && !gst_caps_is_equal(pad->format->caps, format->caps);
  if (format->wants_pool || has_new_caps)
    ts_pool_release(pad);
  if (has_new_caps)
    ts_pool_stop(&pad->woken_pool);
  g_clear_pointer(&pad->format, ts_format_free);
  pad->format = format;
  pad->refuses_format = FALSE;

  /* Fields that are none of our business keep the values that downstream asked for. */
  GstCaps *common = gst_caps_intersect_full(format->caps, pad->peer_caps, GST_CAPS_INTERSECT_FIRST);
  if (gst_caps_is_empty(common))
    gst_caps_replace(&common, format->caps);
  g_autoptr(GstCaps) caps = gst_caps_fixate(common);
  g_autoptr(GstCaps) current = gst_pad_get_current_caps(GST_PAD(pad));
  if (!ended) {
    GST_INFO_OBJECT(pad, "Sending %" GST_PTR_FORMAT, caps);
    if (!current || !gst_caps_is_equal(current, caps))
      gst_pad_push_event(GST_PAD(pad), gst_event_new_caps(caps));
    ts_pad_ensure_segment(pad);
    push_orientation(pad, format->orientation_tag, previous_tag);
  }
  report_allocation(pad, id, caps, ended);
}
