#include "pipeline.h"

#include <fcntl.h>
#include <gst/allocators/allocators.h>
#include <gst/video/video.h>
#include <sys/eventfd.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
  struct ts_pipeline_event facts;
  GstBuffer *bytes;
} Event;

/* Counted, since lent memory may report after the pipeline has been closed. */
struct ts_pipeline {
  GstElement *bin;
  GstSegment segment;
  GstAllocator *memfds, *dmabufs;
  GAsyncQueue *events;
  Event *current;
  int fd, file, has_failed;
  double whole_length;
};

typedef struct {
  struct ts_pipeline *pipeline;
  int token;
} Loan;

static void free_event(gpointer data) {
  Event *event = data;
  gst_clear_buffer(&event->bytes);
  g_free(event);
}

static void clear_pipeline(gpointer data) {
  struct ts_pipeline *pipeline = data;
  g_async_queue_unref(pipeline->events);
  g_clear_pointer(&pipeline->current, free_event);
  gst_clear_object(&pipeline->memfds);
  gst_clear_object(&pipeline->dmabufs);
  close(pipeline->fd);
}

static void post(struct ts_pipeline *pipeline, struct ts_pipeline_event facts, GstBuffer *bytes) {
  facts.size = bytes ? gst_buffer_get_size(bytes) : 0;
  g_async_queue_push(pipeline->events, g_memdup2(&(Event){facts, bytes}, sizeof(Event)));
  eventfd_write(pipeline->fd, 1);
}

static void post_text(struct ts_pipeline *pipeline, int kind, const char *text) {
  post(pipeline, (struct ts_pipeline_event){.kind = kind}, gst_buffer_new_memdup(text, strlen(text)));
}

static GstBusSyncReply on_message(G_GNUC_UNUSED GstBus *bus, GstMessage *message, gpointer pipeline) {
  g_autoptr(GError) error = NULL;
  if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_EOS) {
    post(pipeline, (struct ts_pipeline_event){.kind = TS_EVENT_ENDED}, NULL);
  } else if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_WARNING) {
    gst_message_parse_warning(message, &error, NULL);
    post_text(pipeline, TS_EVENT_WARNING, error->message);
  } else if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR) {
    gst_message_parse_error(message, &error, NULL);
    g_atomic_int_set(&((struct ts_pipeline *)pipeline)->has_failed, TRUE);
    gboolean is_full = g_error_matches(error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NO_SPACE_LEFT);
    post_text(pipeline, is_full ? TS_EVENT_NO_SPACE : TS_EVENT_ERROR, error->message);
  }
  gst_message_unref(message);
  return GST_BUS_DROP;
}

static GstPadProbeReturn on_output(G_GNUC_UNUSED GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  struct ts_pipeline *pipeline = data;
  if (info->type & GST_PAD_PROBE_TYPE_BUFFER) {
    GstBuffer *buffer = info->data;
    struct ts_pipeline_event facts = {
        .kind = TS_EVENT_PACKET,
        .is_key = !GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT),
        .time = gst_segment_to_running_time(&pipeline->segment, GST_FORMAT_TIME, GST_BUFFER_PTS(buffer)),
        .duration = GST_BUFFER_DURATION_IS_VALID(buffer) ? GST_BUFFER_DURATION(buffer) : 0,
        .base_time = gst_element_get_base_time(pipeline->bin),
    };
    post(pipeline, facts, gst_buffer_ref(buffer));
  } else if (GST_EVENT_TYPE(info->data) == GST_EVENT_SEGMENT) {
    gst_event_copy_segment(info->data, &pipeline->segment);
  } else if (GST_EVENT_TYPE(info->data) == GST_EVENT_CAPS) {
    GstCaps *caps;
    gst_event_parse_caps(info->data, &caps);
    g_autofree char *text = gst_caps_to_string(caps);
    post_text(pipeline, TS_EVENT_CAPS, text);
  }
  return GST_PAD_PROBE_OK;
}

static GstPadProbeReturn on_write(G_GNUC_UNUSED GstPad *pad, G_GNUC_UNUSED GstPadProbeInfo *info, gpointer data) {
  struct ts_pipeline *pipeline = data;
  struct stat64 facts;
  if (g_atomic_int_get(&pipeline->has_failed))
    return GST_PAD_PROBE_DROP;
  if (fstat64(pipeline->file, &facts) == 0)
    pipeline->whole_length = facts.st_size;
  return GST_PAD_PROBE_OK;
}

int ts_has_element(const char *name) {
  gst_init(NULL, NULL);
  g_autoptr(GstElementFactory) factory = gst_element_factory_find(name);
  return factory != NULL;
}

struct ts_pipeline *ts_pipeline_new(void) {
  struct ts_pipeline *pipeline = g_atomic_rc_box_new0(struct ts_pipeline);
  pipeline->events = g_async_queue_new_full(free_event);
  pipeline->fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
  return pipeline;
}

static GstElement *find(struct ts_pipeline *pipeline, const char *name) {
  return pipeline->bin ? gst_bin_get_by_name(GST_BIN(pipeline->bin), name) : NULL;
}

void ts_pipeline_start(struct ts_pipeline *pipeline, const char *description, const char *uri) {
  gst_init(NULL, NULL);
  pipeline->memfds = gst_fd_allocator_new();
  pipeline->dmabufs = gst_dmabuf_allocator_new();
  g_autoptr(GError) error = NULL;
  pipeline->bin = gst_parse_launch_full(description, NULL, GST_PARSE_FLAG_FATAL_ERRORS, &error);
  g_autoptr(GstElement) server = uri ? find(pipeline, "server") ?: find(pipeline, "mux") : NULL;
  if (!pipeline->bin || (server && !gst_uri_handler_set_uri(GST_URI_HANDLER(server), uri, &error))) {
    post_text(pipeline, TS_EVENT_ERROR, error->message);
    return;
  }
  g_autoptr(GstBus) bus = gst_element_get_bus(pipeline->bin);
  gst_bus_set_sync_handler(bus, on_message, pipeline, NULL);
  /* The clock that frames are stamped with, in place of a sound card's. */
  g_autoptr(GstClock) clock = gst_system_clock_obtain();
  gst_pipeline_use_clock(GST_PIPELINE(pipeline->bin), clock);
  g_autoptr(GstElement) out = gst_bin_get_by_name(GST_BIN(pipeline->bin), "out");
  if (out) {
    g_autoptr(GstPad) pad = gst_element_get_static_pad(out, "sink");
    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, on_output, pipeline, NULL);
  }
  g_autoptr(GstElement) file = gst_bin_get_by_name(GST_BIN(pipeline->bin), "file");
  if (file) {
    g_autoptr(GstPad) pad = gst_element_get_static_pad(file, "sink");
    g_object_get(file, "fd", &pipeline->file, NULL);
    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_BUFFER_LIST, on_write, pipeline, NULL);
  }
  if (gst_element_set_state(pipeline->bin, GST_STATE_PLAYING) == GST_STATE_CHANGE_FAILURE)
    post_text(pipeline, TS_EVENT_ERROR, "The pipeline cannot start.");
}

void ts_pipeline_close(struct ts_pipeline *pipeline) {
  if (pipeline->bin)
    gst_element_set_state(pipeline->bin, GST_STATE_NULL);
  gst_clear_object(&pipeline->bin);
  g_atomic_rc_box_release_full(pipeline, clear_pipeline);
}

int ts_pipeline_fd(struct ts_pipeline *pipeline) {
  return pipeline->fd;
}

int ts_pipeline_next(struct ts_pipeline *pipeline, struct ts_pipeline_event *event) {
  g_clear_pointer(&pipeline->current, free_event);
  eventfd_read(pipeline->fd, &(eventfd_t){0});
  pipeline->current = g_async_queue_try_pop(pipeline->events);
  if (pipeline->current)
    *event = pipeline->current->facts;
  return pipeline->current != NULL;
}

void ts_pipeline_read(struct ts_pipeline *pipeline, void *bytes) {
  gst_buffer_extract(pipeline->current->bytes, 0, bytes, pipeline->current->facts.size);
}

void *ts_buffer_new(int64_t time, int64_t duration, int is_key) {
  GstBuffer *buffer = gst_buffer_new();
  GST_BUFFER_PTS(buffer) = GST_BUFFER_DTS(buffer) = time;
  GST_BUFFER_DURATION(buffer) = duration;
  if (!is_key)
    GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT);
  return buffer;
}

void ts_buffer_copy(void *buffer, const void *bytes, size_t size) {
  void *copy = g_memdup2(bytes, size);
  gst_buffer_append_memory(buffer, gst_memory_new_wrapped(0, copy, size, 0, size, copy, g_free));
}

static void on_returned(gpointer data, G_GNUC_UNUSED GstMiniObject *memory) {
  g_autofree Loan *loan = data;
  post(loan->pipeline, (struct ts_pipeline_event){.kind = TS_EVENT_RELEASED, .token = loan->token}, NULL);
  g_atomic_rc_box_release_full(loan->pipeline, clear_pipeline);
}

void ts_buffer_lend(void *buffer, struct ts_pipeline *pipeline, int fd, size_t size, int is_dmabuf, int token) {
  /* With a descriptor and a mapping of its own, the pipeline is safe whenever the lender closes the memory. */
  int own = fcntl(fd, F_DUPFD_CLOEXEC, 3);
  GstMemory *memory = gst_fd_allocator_alloc(is_dmabuf ? pipeline->dmabufs : pipeline->memfds, own, size, 0);
  GST_MINI_OBJECT_FLAG_SET(memory, GST_MEMORY_FLAG_READONLY);
  Loan loan = {g_atomic_rc_box_acquire(pipeline), token};
  gst_mini_object_weak_ref(GST_MINI_OBJECT(memory), on_returned, g_memdup2(&loan, sizeof loan));
  gst_buffer_append_memory(buffer, memory);
}

void ts_buffer_lay_out(void *buffer, const char *format, int width, int height, int planes, const int32_t *offsets,
                       const int32_t *strides) {
  gsize offset[GST_VIDEO_MAX_PLANES] = {0};
  gint stride[GST_VIDEO_MAX_PLANES] = {0};
  for (int plane = 0; plane < planes; plane++) {
    offset[plane] = offsets[plane];
    stride[plane] = strides[plane];
  }
  gst_buffer_add_video_meta_full(buffer, 0, gst_video_format_from_string(format), width, height, planes, offset,
                                 stride);
}

void ts_pipeline_set_caps(struct ts_pipeline *pipeline, const char *source, const char *caps) {
  g_autoptr(GstElement) element = find(pipeline, source);
  if (element)
    gst_util_set_object_arg(G_OBJECT(element), "caps", caps);
}

void ts_pipeline_push(struct ts_pipeline *pipeline, const char *source, void *buffer) {
  g_autoptr(GstElement) element = find(pipeline, source);
  if (element)
    g_signal_emit_by_name(element, "push-buffer", buffer, &(GstFlowReturn){0});
  gst_buffer_unref(buffer);
}

void ts_pipeline_end(struct ts_pipeline *pipeline, const char *source) {
  g_autoptr(GstElement) element = find(pipeline, source);
  if (element)
    g_signal_emit_by_name(element, "end-of-stream", &(GstFlowReturn){0});
}

double ts_pipeline_backlog(struct ts_pipeline *pipeline, const char *source) {
  g_autoptr(GstElement) element = find(pipeline, source);
  guint64 bytes = 0;
  if (element)
    g_object_get(element, "current-level-bytes", &bytes, NULL);
  return bytes;
}

double ts_pipeline_whole_length(struct ts_pipeline *pipeline) {
  return pipeline->whole_length;
}

void ts_pipeline_force_key(struct ts_pipeline *pipeline, const char *source) {
  g_autoptr(GstElement) element = find(pipeline, source);
  /* The event keeps its place among the buffers. One with a time would be lost in the offset that x264enc adds. */
  const GstClockTime none = GST_CLOCK_TIME_NONE;
  if (element)
    gst_element_send_event(element, gst_video_event_new_downstream_force_key_unit(none, none, none, TRUE, 0));
}
