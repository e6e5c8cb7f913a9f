/* Watches what reaches a sink, and prints it as lines of JSON. */
#pragma once
#include <gst/gst.h>

typedef struct {
  char *name;
  GMutex lock;
  GPtrArray *held, *held_sums; /* Copies that share the camera's memory, and their checksums on arrival. */
  guint to_hold;
  gboolean reads_video_meta, offers_pool, quiet;
  char *save_path;
  guint64 frames;
  GCond frame_came;
} Probe;

Probe *probe_new(GstElement *sink);
void probe_free(Probe *probe);

/* How many of the held buffers no longer have the pixels that they came with. */
guint probe_count_changed(Probe *probe);

/* Takes the text, and gives it back as a JSON string. */
char *json_text(char *text);
void emit(const char *format, ...) G_GNUC_PRINTF(1, 2);
