#include "source.h"

#include <errno.h>
#include <pipewire/pipewire.h>
#include <spa/debug/types.h>
#include <spa/param/video/format-utils.h>
#include <spa/param/video/type-info.h>

/* A buffer is written again after this many frames, even if a reader still holds it. */
#define BUFFERS 16

/* Everything here runs on the caller's thread. */
struct ts_source {
  struct pw_loop *loop;
  struct pw_context *context;
  struct pw_core *core;
  struct pw_stream *stream;
  struct spa_hook listener;
  struct ts_source_status status;
  uint64_t sequence;
  struct spa_meta_busy *claims[BUFFERS];
  int count;
  struct ts_source_offer offers[];
};

static uint32_t format_of(const struct ts_source_offer *offer) {
  for (const struct spa_type_info *type = spa_type_video_format; type->name; type++)
    if (strcmp(spa_debug_type_short_name(type->name), offer->format) == 0)
      return type->type;
  return SPA_VIDEO_FORMAT_UNKNOWN;
}

static void on_state(void *data, SPA_UNUSED enum pw_stream_state old, enum pw_stream_state state,
                     SPA_UNUSED const char *error) {
  struct ts_source *source = data;
  source->status.state = state == PW_STREAM_STATE_STREAMING    ? TS_SOURCE_WATCHED
                         : state == PW_STREAM_STATE_PAUSED     ? TS_SOURCE_IDLE
                         : state == PW_STREAM_STATE_CONNECTING ? TS_SOURCE_CONNECTING
                                                               : TS_SOURCE_LOST;
}

static int find_offer(const struct ts_source *source, const struct spa_pod *format) {
  struct spa_video_info_raw info = {0};
  if (!format || spa_format_video_raw_parse(format, &info) < 0)
    return -1;
  for (int index = 0; index < source->count; index++) {
    const struct ts_source_offer *offer = &source->offers[index];
    if (format_of(offer) == info.format && offer->width == (int)info.size.width &&
        offer->height == (int)info.size.height &&
        (int64_t)offer->rate_numerator * info.framerate.denom == (int64_t)offer->rate_denominator * info.framerate.num)
      return index;
  }
  return -1;
}

static void on_parameter(void *data, uint32_t id, const struct spa_pod *value) {
  struct ts_source *source = data;
  if (id != SPA_PARAM_Format || (source->status.offer = find_offer(source, value)) < 0)
    return;
  const struct ts_source_offer *offer = &source->offers[source->status.offer];
  uint8_t room[512];
  struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(room, sizeof room);
  const struct spa_pod *wishes[2];
  wishes[0] = spa_pod_builder_add_object(
      &builder, SPA_TYPE_OBJECT_ParamBuffers, SPA_PARAM_Buffers, SPA_PARAM_BUFFERS_buffers,
      SPA_POD_CHOICE_RANGE_Int(BUFFERS, 2, BUFFERS), SPA_PARAM_BUFFERS_blocks, SPA_POD_Int(1), SPA_PARAM_BUFFERS_size,
      SPA_POD_Int(offer->bytes), SPA_PARAM_BUFFERS_stride, SPA_POD_Int(offer->stride), SPA_PARAM_BUFFERS_dataType,
      SPA_POD_CHOICE_FLAGS_Int(1 << SPA_DATA_MemFd));
  wishes[1] = spa_pod_builder_add_object(&builder, SPA_TYPE_OBJECT_ParamMeta, SPA_PARAM_Meta, SPA_PARAM_META_type,
                                         SPA_POD_Id(SPA_META_Header), SPA_PARAM_META_size,
                                         SPA_POD_Int(sizeof(struct spa_meta_header)));
  pw_stream_update_params(source->stream, wishes, 2);
}

static void swap_claim(struct ts_source *source, struct spa_meta_busy *old, struct spa_meta_busy *new) {
  for (int index = 0; index < BUFFERS; index++) {
    if (source->claims[index] == old) {
      source->claims[index] = new;
      return;
    }
  }
}

static struct spa_meta_busy *claim_of(struct pw_buffer *buffer) {
  return spa_buffer_find_meta_data(buffer->buffer, SPA_META_Busy, sizeof(struct spa_meta_busy));
}

static void on_add_buffer(void *source, struct pw_buffer *buffer) {
  swap_claim(source, NULL, claim_of(buffer));
}

static void on_remove_buffer(void *source, struct pw_buffer *buffer) {
  swap_claim(source, claim_of(buffer), NULL);
}

static const struct pw_stream_events events = {PW_VERSION_STREAM_EVENTS, .state_changed = on_state,
                                               .param_changed = on_parameter, .add_buffer = on_add_buffer,
                                               .remove_buffer = on_remove_buffer};

/* Browsers list only the sizes that are given one by one. */
static int publish(struct ts_source *source) {
  uint8_t room[source->count * 256];
  const struct spa_pod *formats[source->count];
  struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(room, sizeof room);
  for (int index = 0; index < source->count; index++) {
    const struct ts_source_offer *offer = &source->offers[index];
    struct spa_video_info_raw info = {.format = format_of(offer),
                                      .size = SPA_RECTANGLE(offer->width, offer->height),
                                      .framerate = SPA_FRACTION(offer->rate_numerator, offer->rate_denominator)};
    formats[index] = spa_format_video_raw_build(&builder, SPA_PARAM_EnumFormat, &info);
  }
  pw_stream_add_listener(source->stream, &source->listener, &events, source);
  return pw_stream_connect(source->stream, PW_DIRECTION_OUTPUT, PW_ID_ANY,
                           PW_STREAM_FLAG_DRIVER | PW_STREAM_FLAG_MAP_BUFFERS, formats, source->count);
}

struct ts_source *ts_source_open(const char *properties, const struct ts_source_offer *offers, int count) {
  struct ts_source *source = calloc(1, sizeof *source + count * sizeof *offers);
  if (!source)
    return NULL;
  source->status.offer = -1;
  source->count = count;
  memcpy(source->offers, offers, count * sizeof *offers);
  pw_init(NULL, NULL);
  if ((source->loop = pw_loop_new(NULL))) {
    pw_loop_enter(source->loop);
    if ((source->context = pw_context_new(source->loop, NULL, 0)) &&
        (source->core = pw_context_connect(source->context, NULL, 0)) &&
        (source->stream = pw_stream_new(source->core, "tscamera", pw_properties_new_string(properties))) &&
        publish(source) >= 0)
      return source;
  }
  const int cause = errno;
  ts_source_close(source);
  errno = cause;
  return NULL;
}

int ts_source_fd(struct ts_source *source) {
  return pw_loop_get_fd(source->loop);
}

void ts_source_poll(struct ts_source *source, struct ts_source_status *status) {
  pw_loop_iterate(source->loop, 0);
  *status = source->status;
}

void ts_source_send(struct ts_source *source, int64_t timestamp, const void *first, int first_bytes, const void *second,
                    int second_bytes, const void *third, int third_bytes) {
  const struct ts_source_offer *offer = source->status.offer < 0 ? NULL : &source->offers[source->status.offer];
  if (source->status.state != TS_SOURCE_WATCHED || !offer || first_bytes + second_bytes + third_bytes != offer->bytes)
    return;
  /* Readers mark the buffers that they hold. A slow one would soon hold all, and a killed one would hold its own for
   * ever. */
  for (int index = 0; index < BUFFERS; index++)
    if (source->claims[index])
      __atomic_store_n(&source->claims[index]->count, 0, __ATOMIC_SEQ_CST);
  struct pw_buffer *taken = pw_stream_dequeue_buffer(source->stream);
  if (taken) {
    struct spa_data *data = taken->buffer->datas;
    const bool fits = data->data && (int)data->maxsize >= offer->bytes;
    if (fits)
      memcpy(mempcpy(mempcpy(data->data, first, first_bytes), second, second_bytes), third, third_bytes);
    *data->chunk = (struct spa_chunk){.size = fits ? offer->bytes : 0, .stride = offer->stride};
    struct spa_meta_header *header = spa_buffer_find_meta_data(taken->buffer, SPA_META_Header, sizeof *header);
    if (header)
      *header = (struct spa_meta_header){.pts = timestamp, .seq = source->sequence++};
    pw_stream_queue_buffer(source->stream, taken);
  }
  pw_stream_trigger_process(source->stream);
}

void ts_source_close(struct ts_source *source) {
  if (source->stream)
    pw_stream_destroy(source->stream);
  if (source->context)
    pw_context_destroy(source->context);
  if (source->loop) {
    pw_loop_leave(source->loop);
    pw_loop_destroy(source->loop);
  }
  free(source);
}
