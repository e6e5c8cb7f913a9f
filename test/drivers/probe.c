#include "probe.h"

#include <fcntl.h>
#include <gst/allocators/allocators.h>
#include <gst/video/video.h>
#include <linux/dma-heap.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

char *json_text(char *taken) {
  g_autofree char *text = taken;
  GString *json = g_string_new("\"");
  for (const char *at = text ? text : ""; *at; at++)
    g_string_append_printf(json, (guchar)*at < ' ' || *at == '"' || *at == '\\' ? "\\u%04x" : "%c", *at);
  return g_string_free(g_string_append_c(json, '"'), FALSE);
}

void emit(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *line = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  printf("{%s}\n", line);
  fflush(stdout);
}

/* A pool of dmabufs from the system heap, as a display or an encoder would offer. */
G_DECLARE_FINAL_TYPE(HeapPool, heap_pool, HEAP, POOL, GstBufferPool)
struct _HeapPool {
  GstBufferPool parent;
};
G_DEFINE_TYPE(HeapPool, heap_pool, GST_TYPE_BUFFER_POOL)

static GstFlowReturn heap_pool_allocate(GstBufferPool *pool, GstBuffer **buffer,
                                        G_GNUC_UNUSED GstBufferPoolAcquireParams *params) {
  g_autoptr(GstStructure) config = gst_buffer_pool_get_config(pool);
  guint size;
  gst_buffer_pool_config_get_params(config, NULL, &size, NULL, NULL);
  struct dma_heap_allocation_data request = {.len = size, .fd_flags = O_RDWR | O_CLOEXEC};
  int heap = open("/dev/dma_heap/system", O_RDONLY);
  int failed = ioctl(heap, DMA_HEAP_IOCTL_ALLOC, &request);
  close(heap);
  if (failed)
    return GST_FLOW_ERROR;
  g_autoptr(GstAllocator) allocator = gst_dmabuf_allocator_new();
  *buffer = gst_buffer_new();
  gst_buffer_append_memory(*buffer, gst_dmabuf_allocator_alloc(allocator, request.fd, size));
  return GST_FLOW_OK;
}

static void heap_pool_class_init(HeapPoolClass *class) {
  GST_BUFFER_POOL_CLASS(class)->alloc_buffer = heap_pool_allocate;
}

static void heap_pool_init(G_GNUC_UNUSED HeapPool *pool) {}

static char *checksum(GstBuffer *buffer) {
  GstMapInfo map;
  g_assert_true(gst_buffer_map(buffer, &map, GST_MAP_READ));
  char *sum = g_compute_checksum_for_data(G_CHECKSUM_MD5, map.data, map.size);
  gst_buffer_unmap(buffer, &map);
  return sum;
}

guint probe_count_changed(Probe *probe) {
  guint changed = 0;
  for (guint i = 0; i < probe->held->len; i++) {
    g_autofree char *sum = checksum(probe->held->pdata[i]);
    changed += !g_str_equal(sum, probe->held_sums->pdata[i]);
  }
  return changed;
}

/* Who made the memory: "heap" for a plain copy, "memfd", or the driver that exported a dmabuf. */
static char *origin_of(GstMemory *memory) {
  if (!gst_is_fd_memory(memory))
    return g_strdup("heap");
  if (!gst_is_dmabuf_memory(memory))
    return g_strdup("memfd");
  g_autofree char *path = g_strdup_printf("/proc/self/fdinfo/%d", gst_fd_memory_get_fd(memory)), *info = NULL;
  g_assert_true(g_file_get_contents(path, &info, NULL, NULL));
  const char *name = strstr(info, "exp_name:\t") + strlen("exp_name:\t");
  return g_strndup(name, strcspn(name, "\n"));
}

static void print_frame(Probe *probe, GstPad *pad, GstBuffer *buffer) {
  g_autoptr(GstEvent) event = gst_pad_get_sticky_event(pad, GST_EVENT_SEGMENT, 0);
  const GstSegment *segment;
  gst_event_parse_segment(event, &segment);
  gint64 arrival = g_get_monotonic_time() * 1000;
  GstCustomMeta *meta = gst_buffer_get_custom_meta(buffer, "TsCameraMeta");
  GstVideoMeta *video = gst_buffer_get_video_meta(buffer);
  GstReferenceTimestampMeta *wall = gst_buffer_get_reference_timestamp_meta(buffer, NULL);
  g_autofree char *fields = json_text(meta ? gst_structure_to_string(gst_custom_meta_get_structure(meta)) : NULL);
  g_autofree char *origin = origin_of(gst_buffer_peek_memory(buffer, 0));
  emit("\"kind\":\"frame\",\"sink\":\"%s\",\"pts\":%" G_GINT64_FORMAT ",\"duration\":%" G_GINT64_FORMAT
       ",\"offset\":%" G_GINT64_FORMAT
       ",\"discont\":%d,\"delta\":%d,\"flags\":%u,\"size\":%zu,\"memory\":\"%s\",\"memories\":%u,\"stride\":%d,"
       "\"wallClock\":%" G_GINT64_FORMAT ",\"runningTime\":%" G_GINT64_FORMAT ",\"arrival\":%" G_GINT64_FORMAT
       ",\"meta\":%s",
       probe->name, GST_BUFFER_PTS(buffer), GST_BUFFER_DURATION(buffer), GST_BUFFER_OFFSET(buffer),
       GST_BUFFER_IS_DISCONT(buffer), GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT),
       GST_BUFFER_FLAGS(buffer), gst_buffer_get_size(buffer), origin, gst_buffer_n_memory(buffer),
       video ? video->stride[0] : 0, wall ? wall->timestamp : 0,
       gst_segment_to_running_time(segment, GST_FORMAT_TIME, GST_BUFFER_PTS(buffer)), arrival, fields);
}

static void see_buffer(Probe *probe, GstPad *pad, GstBuffer *buffer) {
  if (probe->held->len < probe->to_hold) {
    g_ptr_array_add(probe->held, gst_buffer_copy(buffer));
    g_ptr_array_add(probe->held_sums, checksum(buffer));
  }
  if (probe->save_path) {
    g_autofree void *bytes = NULL;
    gsize size;
    gst_buffer_extract_dup(buffer, 0, gst_buffer_get_size(buffer), &bytes, &size);
    g_assert_true(g_file_set_contents_full(probe->save_path, bytes, size, G_FILE_SET_CONTENTS_NONE, 0644, NULL));
    g_clear_pointer(&probe->save_path, g_free);
  }
  if (!probe->quiet)
    print_frame(probe, pad, buffer);
  probe->frames++;
  g_cond_broadcast(&probe->frame_came);
}

static void see_event(Probe *probe, GstEvent *event) {
  GstCaps *caps = NULL;
  GstTagList *tags = NULL;
  GstClockTime pts = 0, duration = 0;
  if (GST_EVENT_TYPE(event) == GST_EVENT_CAPS)
    gst_event_parse_caps(event, &caps);
  if (GST_EVENT_TYPE(event) == GST_EVENT_TAG)
    gst_event_parse_tag(event, &tags);
  if (GST_EVENT_TYPE(event) == GST_EVENT_GAP)
    gst_event_parse_gap(event, &pts, &duration);
  g_autofree char *text = json_text(caps ? gst_caps_to_string(caps) : tags ? gst_tag_list_to_string(tags) : NULL);
  if (!probe->quiet)
    emit("\"kind\":\"%s\",\"sink\":\"%s\",\"text\":%s,\"pts\":%" G_GINT64_FORMAT ",\"duration\":%" G_GINT64_FORMAT,
         GST_EVENT_TYPE_NAME(event), probe->name, text, pts, duration);
}

static GstPadProbeReturn see(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  Probe *probe = data;
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&probe->lock);
  if (info->type & GST_PAD_PROBE_TYPE_BUFFER) {
    see_buffer(probe, pad, info->data);
  } else if (GST_IS_EVENT(info->data)) {
    see_event(probe, info->data);
  } else if (GST_QUERY_TYPE(info->data) == GST_QUERY_ALLOCATION && (probe->reads_video_meta || probe->offers_pool)) {
    gst_query_add_allocation_meta(info->data, GST_VIDEO_META_API_TYPE, NULL);
    if (probe->offers_pool) {
      g_autoptr(GstBufferPool) pool = gst_object_ref_sink(g_object_new(heap_pool_get_type(), NULL));
      gst_query_add_allocation_pool(info->data, pool, 0, 2, 0);
    }
    return GST_PAD_PROBE_HANDLED;
  }
  return GST_PAD_PROBE_OK;
}

Probe *probe_new(GstElement *sink) {
  Probe *probe = g_new0(Probe, 1);
  probe->name = gst_element_get_name(sink);
  probe->held = g_ptr_array_new_with_free_func((GDestroyNotify)gst_mini_object_unref);
  probe->held_sums = g_ptr_array_new_with_free_func(g_free);
  g_autoptr(GstPad) pad = gst_element_get_static_pad(sink, "sink");
  GstPadProbeType types = GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM |
                          GST_PAD_PROBE_TYPE_EVENT_FLUSH | GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM;
  gst_pad_add_probe(pad, types, see, probe, NULL);
  return probe;
}

void probe_free(Probe *probe) {
  g_ptr_array_unref(probe->held);
  g_ptr_array_unref(probe->held_sums);
  g_free(probe->save_path);
  g_free(probe->name);
  g_free(probe);
}
