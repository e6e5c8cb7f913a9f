/* Asks downstream about caps and allocation, and reports the answers. The choices are made in TypeScript. */
#include "debug.h"
#include "json.h"
#include "pad.h"

#include <gst/allocators/allocators.h>

#define MAX_ASKED_BYTES (TS_MAX_PACKET_SIZE / 8)
#define MAX_ACCEPTED_BYTES (TS_MAX_PACKET_SIZE * 3 / 4)
#define POOL_BUFFERS_WANTED 8

/* The caps in use rank first while downstream still takes them, so a reconfigure that changes nothing costs nothing. */
static void append_accepted(GString *json, TsCameraPad *pad, GstCaps *offer) {
  gboolean keeps_format = pad->format && gst_caps_can_intersect(pad->format->caps, pad->peer_caps);
  pad->refuses_format = !keeps_format;
  if (keeps_format && gst_caps_can_intersect(pad->format->caps, offer))
    ts_json_append_caps(json, pad->format->caps, 0, MAX_ACCEPTED_BYTES);
  if (gst_caps_is_any(pad->peer_caps))
    ts_json_append_caps(json, offer, 1, MAX_ACCEPTED_BYTES);
  for (guint i = 0; i < gst_caps_get_size(pad->peer_caps); i++) {
    g_autoptr(GstCaps) wish = gst_caps_copy_nth(pad->peer_caps, i);
    g_autoptr(GstCaps) common = gst_caps_intersect_full(offer, wish, GST_CAPS_INTERSECT_FIRST);
    ts_json_append_caps(json, common, i + 1, MAX_ACCEPTED_BYTES);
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
  g_autoptr(GString) asked = g_string_new("["), accepted = g_string_new("[");
  ts_json_append_caps(asked, pad->peer_caps, 0, MAX_ASKED_BYTES);
  append_accepted(accepted, pad, offer);
  g_string_append_c(asked, ']');
  g_string_append_c(accepted, ']');

  TS_LOCKED(state);
  pad->unlinked = !linked;
  ts_channel_send(state->channel, TS_COMMAND_PEER, .peer = {id, serial, linked && !ended, asked->str, accepted->str});
  if (ended)
    ts_channel_send(state->channel, TS_COMMAND_PAD_ACTIVE, .pad_active = {id, FALSE});
}

static void release_pool(TsCameraPad *pad) {
  g_ptr_array_set_size(pad->pool_buffers, 0);
  if (pad->pool)
    gst_buffer_pool_set_active(pad->pool, FALSE);
  gst_clear_object(&pad->pool);
}

void ts_pad_forget_format(TsCameraPad *pad) {
  release_pool(pad);
  g_clear_pointer(&pad->format, ts_format_free);
  gst_clear_caps(&pad->peer_caps);
}

/* Other pools are left alone: activating one can take buffers that its owner needs for its own copies. */
static gboolean promises_dmabufs(GstQuery *query, GstCaps *caps, GstStructure *config) {
  GstAllocator *configured = NULL;
  g_autoptr(GstAllocator) proposed = NULL;
  gst_buffer_pool_config_get_allocator(config, &configured, NULL);
  if (gst_query_get_n_allocation_params(query) > 0)
    gst_query_parse_nth_allocation_param(query, 0, &proposed, NULL);
  return GST_IS_DMABUF_ALLOCATOR(configured) || GST_IS_DMABUF_ALLOCATOR(proposed) ||
         gst_caps_features_contains(gst_caps_get_features(caps, 0), GST_CAPS_FEATURE_MEMORY_DMABUF);
}

static gboolean offer_pool_buffer(TsCameraPad *pad, gint id, GstBuffer *buffer) {
  const TsFormat *format = pad->format;
  GstMemory *memory = gst_buffer_n_memory(buffer) == 1 ? gst_buffer_peek_memory(buffer, 0) : NULL;
  if (!memory || !gst_is_dmabuf_memory(memory) || memory->offset != 0)
    return FALSE;
  const GstVideoMeta *meta = gst_buffer_get_video_meta(buffer);
  gdouble numbers[2 * GST_VIDEO_MAX_PLANES];
  TsNumbers planes = ts_layout_numbers(meta ? meta->offset : format->plain.offset,
                                       meta ? meta->stride : format->plain.stride, format->planes, numbers);
  TS_LOCKED(pad->state);
  TsCommand command = {TS_COMMAND_POOL_BUFFER, .pool_buffer = {id, format->generation, planes}};
  ts_channel_send_fd(pad->state->channel, &command, gst_dmabuf_memory_get_fd(memory));
  return TRUE;
}

/* Hands the process the dmabufs of downstream's pool, and keeps the pool from giving them to anyone else. */
static void offer_pool(TsCameraPad *pad, gint id, GstQuery *query, GstCaps *caps) {
  g_autoptr(GstBufferPool) pool = NULL;
  guint size, min, max;
  gst_query_parse_nth_allocation_pool(query, 0, &pool, &size, &min, &max);
  g_autoptr(GstStructure) config = pool ? gst_buffer_pool_get_config(pool) : NULL;
  if (!pool || gst_buffer_pool_is_active(pool) || !promises_dmabufs(query, caps, config))
    return;
  guint count = MIN(POOL_BUFFERS_WANTED + min, max > 0 ? max : 32);
  gst_buffer_pool_config_set_params(config, caps, MAX(size, pad->format->camera.size), count, max);
  gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META);
  if (!gst_buffer_pool_set_config(pool, g_steal_pointer(&config)) || !gst_buffer_pool_set_active(pool, TRUE))
    return;
  pad->pool = g_steal_pointer(&pool);
  GstBufferPoolAcquireParams params = {.flags = GST_BUFFER_POOL_ACQUIRE_FLAG_DONTWAIT};
  GstBuffer *buffer;
  while (pad->pool_buffers->len < count && gst_buffer_pool_acquire_buffer(pad->pool, &buffer, &params) == GST_FLOW_OK) {
    g_ptr_array_add(pad->pool_buffers, buffer);
    if (!offer_pool_buffer(pad, id, buffer)) {
      release_pool(pad);
      return;
    }
  }
}

static void report_allocation(TsCameraPad *pad, gint id, GstCaps *caps, gboolean ended) {
  const TsFormat *format = pad->format;
  g_autoptr(GstQuery) query = gst_query_new_allocation(caps, format->wants_pool);
  guint min_buffers = 0;
  if (!ended && gst_pad_peer_query(GST_PAD(pad), query) && gst_query_get_n_allocation_pools(query) > 0) {
    gst_query_parse_nth_allocation_pool(query, 0, NULL, NULL, &min_buffers, NULL);
    if (format->wants_pool && format->planes > 0)
      offer_pool(pad, id, query, caps);
  }
  /* GstVideoMeta cannot describe Bayer frames. */
  gboolean video_meta = GST_VIDEO_INFO_FORMAT(&format->video) != GST_VIDEO_FORMAT_UNKNOWN &&
                        gst_query_find_allocation_meta(query, GST_VIDEO_META_API_TYPE, NULL);
  gdouble numbers[2 * GST_VIDEO_MAX_PLANES];
  TsNumbers plain = ts_layout_numbers(format->plain.offset, format->plain.stride, format->planes, numbers);
  TS_LOCKED(pad->state);
  ts_channel_send(pad->state->channel, TS_COMMAND_ALLOCATION,
                  .allocation = {id, format->generation, video_meta, MIN(min_buffers, G_MAXINT), plain});
}

static void push_orientation(TsCameraPad *pad, const char *tag, const char *previous) {
  if (g_strcmp0(tag, previous ? previous : "rotate-0") != 0 && *tag)
    gst_pad_push_event(GST_PAD(pad), gst_event_new_tag(gst_tag_list_new(GST_TAG_IMAGE_ORIENTATION, tag, NULL)));
}

void ts_pad_apply_format(TsCameraPad *pad, TsFormat *format) {
  g_mutex_lock(&pad->state->lock);
  gboolean is_stale = format->serial != pad->peer_serial || !pad->peer_caps, ended = pad->ended;
  gint id = pad->id;
  g_mutex_unlock(&pad->state->lock);
  if (is_stale) {
    ts_format_free(format);
    return;
  }
  g_autofree char *previous_tag = pad->format ? g_strdup(pad->format->orientation_tag) : NULL;
  if (format->wants_pool || (pad->format && !gst_caps_is_equal(pad->format->caps, format->caps)))
    release_pool(pad);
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
