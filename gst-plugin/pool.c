#include "pool.h"

#include <gst/allocators/allocators.h>

#define POOL_BUFFERS_WANTED 8

void ts_pool_release(TsCameraPad *pad) {
  g_ptr_array_set_size(pad->pool_buffers, 0);
  ts_pool_stop(&pad->pool);
}

/* Nothing is taken from other pools: their owners may need the buffers for their own copies. */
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

void ts_pool_offer(TsCameraPad *pad, gint id, GstQuery *query, GstCaps *caps) {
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
      ts_pool_release(pad);
      return;
    }
  }
}

void ts_pool_wake(TsCameraPad *pad, GstQuery *query, GstCaps *caps) {
  g_autoptr(GstBufferPool) pool = NULL;
  guint size, min, max;
  if (gst_query_get_n_allocation_pools(query) > 0)
    gst_query_parse_nth_allocation_pool(query, 0, &pool, &size, &min, &max);
  if (!pool || gst_buffer_pool_is_active(pool))
    return;
  ts_pool_stop(&pad->woken_pool);
  GstStructure *config = gst_buffer_pool_get_config(pool);
  gst_buffer_pool_config_set_params(config, caps, MAX(size, pad->format->plain.size), min, max);
  if (gst_buffer_pool_set_config(pool, config) && gst_buffer_pool_set_active(pool, TRUE))
    pad->woken_pool = g_steal_pointer(&pool);
}
