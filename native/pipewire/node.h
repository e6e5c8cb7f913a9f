/*
 * The node that PipeWire sees: one output port, which drives its readers. It is no pw_stream, because a stream cannot
 * narrow its offers without having every reader negotiate again, and pipewiresrc refuses that.
 */
#pragma once
#include "params.h"

#include <spa/node/io.h>
#include <spa/node/node.h>

struct ts_node_buffer {
  struct spa_buffer *shared;
  void *pixels;
  void *mapping; /* Ours, or NULL. */
  size_t mapped_bytes;
  int32_t forgiven; /* Holds that may be those of a reader that has gone. */
};

/* All of it belongs to the thread that runs the connection's loop. */
struct ts_node {
  struct spa_node spa;
  struct spa_hook_list listeners;
  struct spa_callbacks graph;
  struct spa_io_buffers *io;
  struct ts_node_buffer buffers[TS_SOURCE_BUFFERS];
  uint32_t buffer_count, newest;
  uint32_t serial; /* A flag that flips with each change of the offers. */
  bool is_started;
  bool has_readers; /* Of the agreed format; paused ones count. */
  const struct ts_source_offer *offers;
  int offer_count, agreed; /* An index, or -1. */
};

void ts_node_init(struct ts_node *node, const struct ts_source_offer *offers, int count);
/* Before version 1, PipeWire leaves the format set when the last has gone. */
void ts_node_lose_readers(struct ts_node *node);
/* A reader that is killed never lets go of its buffers, and holds do not say whose they are. */
void ts_node_forgive_holds(struct ts_node *node);
/* The buffer for the next frame, or -1 if none of that many readers has room for one. */
int ts_node_next_buffer(struct ts_node *node, int readers);
void ts_node_drop_buffers(struct ts_node *node);
