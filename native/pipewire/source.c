#include "node.h"

#include <errno.h>
#include <pipewire/pipewire.h>
#include <spa/node/utils.h>
#include <spa/utils/string.h>

struct ts_source {
  struct pw_loop *loop;
  struct pw_context *context;
  struct pw_core *core;
  struct pw_proxy *exported;
  struct pw_registry *registry;
  struct spa_hook core_listener, node_listener, registry_listener;
  struct pw_array links; /* The ids of those that start at our node. */
  bool is_lost;
  struct ts_node node;
  uint64_t sequence;
  struct ts_source_offer offers[];
};

static void on_error(void *source, uint32_t id, SPA_UNUSED int sequence, int code, SPA_UNUSED const char *message) {
  ((struct ts_source *)source)->is_lost |= id == PW_ID_CORE && code == -EPIPE;
}

static void on_removed(void *source) {
  ((struct ts_source *)source)->is_lost = true;
}

static void on_global(void *data, uint32_t id, SPA_UNUSED uint32_t permissions, const char *type,
                      SPA_UNUSED uint32_t version, const struct spa_dict *properties) {
  struct ts_source *source = data;
  uint32_t from, *link;
  if (spa_streq(type, PW_TYPE_INTERFACE_Link) &&
      spa_atou32(spa_dict_lookup(properties, PW_KEY_LINK_OUTPUT_NODE), &from, 10) &&
      from == pw_proxy_get_bound_id(source->exported) && (link = pw_array_add(&source->links, sizeof id)))
    *link = id;
}

static void on_global_remove(void *data, uint32_t id) {
  struct ts_source *source = data;
  for (uint32_t *link = pw_array_first(&source->links); pw_array_check(&source->links, link); link++)
    if (*link == id) {
      pw_array_remove(&source->links, link);
      ts_node_forgive_holds(&source->node);
    }
  if (source->links.size == 0)
    ts_node_lose_readers(&source->node);
}

static const struct pw_registry_events registry_events = {PW_VERSION_REGISTRY_EVENTS, on_global, on_global_remove};
static const struct pw_core_events core_events = {PW_VERSION_CORE_EVENTS, .error = on_error};
static const struct pw_proxy_events node_events = {PW_VERSION_PROXY_EVENTS, .removed = on_removed};

static bool publish(struct ts_source *source, const char *json) {
  struct pw_properties *properties = pw_properties_new_string(json);
  if (!properties)
    return false;
  pw_core_add_listener(source->core, &source->core_listener, &core_events, source);
  source->exported = pw_core_export(source->core, SPA_TYPE_INTERFACE_Node, &properties->dict, &source->node.spa, 0);
  pw_properties_free(properties);
  if (!source->exported)
    return false;
  pw_proxy_add_listener(source->exported, &source->node_listener, &node_events, source);
  if ((source->registry = pw_core_get_registry(source->core, PW_VERSION_REGISTRY, 0)))
    pw_registry_add_listener(source->registry, &source->registry_listener, &registry_events, source);
  return source->registry;
}

struct ts_source *ts_source_open(const char *properties, const struct ts_source_offer *offers, int count) {
  struct ts_source *source = calloc(1, sizeof *source + count * sizeof *offers);
  if (!source)
    return NULL;
  ts_node_init(&source->node, memcpy(source->offers, offers, count * sizeof *offers), count);
  pw_array_init(&source->links, 64);
  pw_init(NULL, NULL);
  if ((source->loop = pw_loop_new(NULL))) {
    pw_loop_enter(source->loop);
    if ((source->context = pw_context_new(source->loop, NULL, 0)) &&
        (source->core = pw_context_connect(source->context, NULL, 0)) && publish(source, properties))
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

int ts_source_poll(struct ts_source *source) {
  pw_loop_iterate(source->loop, 0);
  if (source->is_lost)
    return TS_SOURCE_LOST;
  return source->node.is_started && source->node.agreed >= 0 ? source->node.agreed : TS_SOURCE_UNWATCHED;
}

/* On PipeWire's own thread, while ours waits. */
static int wake_readers(SPA_UNUSED struct spa_loop *loop, SPA_UNUSED bool async, uint32_t buffer,
                        SPA_UNUSED const void *data, SPA_UNUSED size_t size, void *object) {
  struct ts_node *node = object;
  *node->io = (struct spa_io_buffers){SPA_STATUS_HAVE_DATA, buffer};
  return spa_node_call_ready(&node->graph, SPA_STATUS_HAVE_DATA);
}

void ts_source_send(struct ts_source *source, int64_t timestamp, const void *first, int first_bytes, const void *second,
                    int second_bytes, const void *third, int third_bytes) {
  struct ts_node *node = &source->node;
  const int bytes = first_bytes + second_bytes + third_bytes;
  if (!node->is_started || !node->io || node->buffer_count == 0 || bytes != node->offers[node->agreed].bytes)
    return;
  const int index = ts_node_next_buffer(node, pw_array_get_len(&source->links, uint32_t));
  const uint64_t sequence = source->sequence++;
  if (index < 0)
    return;
  struct spa_buffer *buffer = node->buffers[index].shared;
  void *pixels = node->buffers[index].pixels;
  memcpy(mempcpy(mempcpy(pixels, first, first_bytes), second, second_bytes), third, third_bytes);
  *buffer->datas->chunk = (struct spa_chunk){.size = bytes, .stride = node->offers[node->agreed].stride};
  struct spa_meta_header *header = spa_buffer_find_meta_data(buffer, SPA_META_Header, sizeof *header);
  if (header)
    *header = (struct spa_meta_header){.pts = timestamp, .seq = sequence};
  pw_data_loop_invoke(pw_context_get_data_loop(source->context), wake_readers, index, NULL, 0, true, node);
}

void ts_source_close(struct ts_source *source) {
  if (source->registry)
    pw_proxy_destroy((struct pw_proxy *)source->registry);
  if (source->exported) {
    spa_hook_remove(&source->node_listener);
    pw_proxy_destroy(source->exported);
  }
  if (source->context)
    pw_context_destroy(source->context);
  if (source->loop) {
    pw_loop_leave(source->loop);
    pw_loop_destroy(source->loop);
  }
  ts_node_drop_buffers(&source->node);
  pw_array_clear(&source->links);
  free(source);
}
