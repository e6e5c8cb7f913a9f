#include "node.h"

#include <errno.h>
#include <spa/node/utils.h>
#include <spa/pod/filter.h>
#include <sys/mman.h>

/*
 * While a format has readers it is the only one on offer, or PipeWire would let a newcomer change it under a reader
 * that is paused or starting. The node announces that, so that programs list what they can get. The port does not,
 * since that would restart its links; PipeWire fetches all its parameters anew whenever one has changed.
 */
static void announce(struct ts_node *node) {
  const uint32_t if_agreed = (node->agreed < 0 ? 0 : SPA_PARAM_INFO_READ) | node->serial;
  struct spa_param_info own[] = {SPA_PARAM_INFO(SPA_PARAM_EnumFormat, SPA_PARAM_INFO_READ | node->serial),
                                 SPA_PARAM_INFO(SPA_PARAM_Format, if_agreed)};
  struct spa_param_info ports[] = {SPA_PARAM_INFO(SPA_PARAM_EnumFormat, SPA_PARAM_INFO_READ),
                                   SPA_PARAM_INFO(SPA_PARAM_Format, SPA_PARAM_INFO_WRITE | if_agreed),
                                   SPA_PARAM_INFO(SPA_PARAM_Buffers, if_agreed),
                                   SPA_PARAM_INFO(SPA_PARAM_Meta, if_agreed)};
  const struct spa_node_info info = {.max_output_ports = 1,
                                     .change_mask = SPA_NODE_CHANGE_MASK_FLAGS | SPA_NODE_CHANGE_MASK_PARAMS,
                                     .flags = SPA_NODE_FLAG_RT,
                                     .params = own,
                                     .n_params = SPA_N_ELEMENTS(own)};
  const struct spa_port_info port = {.change_mask = SPA_PORT_CHANGE_MASK_FLAGS | SPA_PORT_CHANGE_MASK_PARAMS,
                                     .flags = SPA_PORT_FLAG_LIVE | SPA_PORT_FLAG_PHYSICAL | SPA_PORT_FLAG_TERMINAL,
                                     .params = ports,
                                     .n_params = SPA_N_ELEMENTS(ports)};
  spa_node_emit_info(&node->listeners, &info);
  spa_node_emit_port_info(&node->listeners, SPA_DIRECTION_OUTPUT, 0, &port);
}

static int add_listener(void *object, struct spa_hook *listener, const struct spa_node_events *events, void *data) {
  struct ts_node *node = object;
  struct spa_hook_list others;
  spa_hook_list_isolate(&node->listeners, &others, listener, events, data);
  announce(node);
  spa_hook_list_join(&node->listeners, &others);
  return 0;
}

static int set_callbacks(void *object, const struct spa_node_callbacks *callbacks, void *data) {
  ((struct ts_node *)object)->graph = SPA_CALLBACKS_INIT(callbacks, data);
  return 0;
}

static int enum_params(void *object, int sequence, uint32_t id, uint32_t start, uint32_t most,
                       const struct spa_pod *filter) {
  struct ts_node *node = object;
  const bool is_open = id == SPA_PARAM_EnumFormat && !node->has_readers;
  const uint32_t count = is_open                ? node->offer_count
                         : node->agreed < 0     ? 0
                         : id == SPA_PARAM_Meta ? TS_SOURCE_METAS
                                                : 1;
  for (uint32_t index = start; index < count && most > 0; index++) {
    uint8_t room[1024];
    struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(room, sizeof room);
    const struct spa_pod *param = id == SPA_PARAM_Meta
                                      ? ts_meta_param(index, &builder)
                                      : ts_offer_param(&node->offers[is_open ? (int)index : node->agreed], id,
                                                       !is_open && !node->has_readers, &builder);
    struct spa_result_node_params result = {.id = id, .index = index, .next = index + 1};
    if (!param)
      return -ENOENT;
    if (spa_pod_filter(&builder, &result.param, param, filter) < 0)
      continue;
    spa_node_emit_result(&node->listeners, sequence, 0, SPA_RESULT_TYPE_NODE_PARAMS, &result);
    most--;
  }
  return 0;
}

static int set_io(SPA_UNUSED void *object, SPA_UNUSED uint32_t id, SPA_UNUSED void *data, SPA_UNUSED size_t size) {
  return 0;
}

static int send_command(void *object, const struct spa_command *command) {
  const uint32_t id = SPA_NODE_COMMAND_ID(command);
  if (id == SPA_NODE_COMMAND_Start || id == SPA_NODE_COMMAND_Pause || id == SPA_NODE_COMMAND_Suspend)
    ((struct ts_node *)object)->is_started = id == SPA_NODE_COMMAND_Start;
  return 0;
}

static int port_enum_params(void *object, int sequence, SPA_UNUSED enum spa_direction direction,
                            SPA_UNUSED uint32_t port, uint32_t id, uint32_t start, uint32_t most,
                            const struct spa_pod *filter) {
  return enum_params(object, sequence, id, start, most, filter);
}

static int port_set_param(void *object, SPA_UNUSED enum spa_direction direction, SPA_UNUSED uint32_t port, uint32_t id,
                          SPA_UNUSED uint32_t flags, const struct spa_pod *value) {
  struct ts_node *node = object;
  if (id != SPA_PARAM_Format)
    return 0;
  const int offer = value ? ts_offer_find(node->offers, node->offer_count, value) : -1;
  if (value && offer < 0)
    return -EINVAL;
  ts_node_drop_buffers(node);
  node->agreed = offer;
  node->has_readers = offer >= 0;
  node->serial ^= SPA_PARAM_INFO_SERIAL;
  announce(node);
  return 0;
}

static int port_use_buffers(void *object, SPA_UNUSED enum spa_direction direction, SPA_UNUSED uint32_t port,
                            SPA_UNUSED uint32_t flags, struct spa_buffer **buffers, uint32_t count) {
  struct ts_node *node = object;
  ts_node_drop_buffers(node);
  for (uint32_t index = 0; index < SPA_MIN(count, TS_SOURCE_BUFFERS); index++) {
    const struct spa_data *data = buffers[index]->datas;
    if (node->agreed < 0 || buffers[index]->n_datas < 1 || data->maxsize < (uint32_t)node->offers[node->agreed].bytes)
      return -EINVAL;
    /* Old versions map it for us. Else it is mapped from the file's start, since it need not begin at a page. */
    const size_t bytes = data->data ? 0 : (size_t)data->mapoffset + data->maxsize;
    uint8_t *mapping = bytes ? mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, data->fd, 0) : NULL;
    if (mapping == MAP_FAILED)
      return -errno;
    node->buffers[node->buffer_count++] =
        (struct ts_node_buffer){buffers[index], mapping ? mapping + data->mapoffset : data->data, mapping, bytes, 0};
  }
  return 0;
}

static int port_set_io(void *object, SPA_UNUSED enum spa_direction direction, SPA_UNUSED uint32_t port, uint32_t id,
                       void *data, SPA_UNUSED size_t size) {
  if (id != SPA_IO_Buffers)
    return -ENOENT;
  ((struct ts_node *)object)->io = data;
  return 0;
}

/* What readers hand back here is of no use: it does not say whether other readers still hold the buffer. */
static int process(SPA_UNUSED void *object) {
  return SPA_STATUS_OK;
}

void ts_node_init(struct ts_node *node, const struct ts_source_offer *offers, int count) {
  static const struct spa_node_methods methods = {SPA_VERSION_NODE_METHODS,
                                                  .add_listener = add_listener,
                                                  .set_callbacks = set_callbacks,
                                                  .enum_params = enum_params,
                                                  .set_io = set_io,
                                                  .send_command = send_command,
                                                  .port_enum_params = port_enum_params,
                                                  .port_set_param = port_set_param,
                                                  .port_use_buffers = port_use_buffers,
                                                  .port_set_io = port_set_io,
                                                  .process = process};
  *node = (struct ts_node){.offers = offers, .offer_count = count, .agreed = -1};
  node->spa.iface = SPA_INTERFACE_INIT(SPA_TYPE_INTERFACE_Node, SPA_VERSION_NODE, &methods, node);
  spa_hook_list_init(&node->listeners);
}

void ts_node_lose_readers(struct ts_node *node) {
  if (!node->has_readers)
    return;
  node->has_readers = false;
  node->serial ^= SPA_PARAM_INFO_SERIAL;
  announce(node);
}

/* Each reader counts itself in when it is given a buffer, and out when it lets go. */
static int32_t count_of(const struct ts_node_buffer *buffer) {
  struct spa_meta_busy *busy = spa_buffer_find_meta_data(buffer->shared, SPA_META_Busy, sizeof *busy);
  return busy ? (int32_t)__atomic_load_n(&busy->count, __ATOMIC_SEQ_CST) : 0;
}

static int holders_of(struct ts_node_buffer *buffer) {
  const int32_t count = count_of(buffer);
  buffer->forgiven = SPA_MIN(buffer->forgiven, count);
  return count - buffer->forgiven;
}

void ts_node_forgive_holds(struct ts_node *node) {
  for (uint32_t index = 0; index < node->buffer_count; index++)
    node->buffers[index].forgiven = count_of(&node->buffers[index]);
}

int ts_node_next_buffer(struct ts_node *node, int readers) {
  const uint32_t count = node->buffer_count;
  for (uint32_t step = 1; step <= count; step++)
    if (holders_of(&node->buffers[(node->newest + step) % count]) == 0)
      return node->newest = (node->newest + step) % count;
  /* Every reader gets every buffer, so a slow one comes to hold them all. The others then share the last in its queue.
   */
  for (uint32_t back = 0; back < count; back++)
    if (holders_of(&node->buffers[(node->newest + count - back) % count]) < readers)
      return (node->newest + count - back) % count;
  return -1;
}

void ts_node_drop_buffers(struct ts_node *node) {
  while (node->buffer_count > 0) {
    const struct ts_node_buffer *buffer = &node->buffers[--node->buffer_count];
    if (buffer->mapping)
      munmap(buffer->mapping, buffer->mapped_bytes);
  }
}
