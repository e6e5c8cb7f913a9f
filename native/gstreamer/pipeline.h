/* GStreamer pipelines for a JavaScript thread. What their streaming threads report waits in a queue behind a
 * descriptor. */
#pragma once
#include <stddef.h>
#include <stdint.h>

enum {
  TS_EVENT_PACKET,   /* A buffer reached the element named "out". */
  TS_EVENT_CAPS,     /* Its caps, as text. */
  TS_EVENT_RELEASED, /* Memory that was lent is no longer read. */
  TS_EVENT_ENDED,
  TS_EVENT_WARNING,
  TS_EVENT_ERROR,
  TS_EVENT_NO_SPACE, /* An error from a full disk. */
};

struct ts_pipeline_event {
  int32_t kind, token, is_key;
  int32_t size;
  int64_t time, duration; /* In nanoseconds of running time. */
  int64_t base_time;      /* On CLOCK_MONOTONIC. */
};

struct ts_pipeline;

struct ts_pipeline *ts_pipeline_new(void);

/* These three may block. If a description cannot start, the first event is the error. */
int ts_has_element(const char *name);
void ts_pipeline_start(struct ts_pipeline *pipeline, const char *description, const char *uri);
void ts_pipeline_close(struct ts_pipeline *pipeline);

/* Readable while events wait. */
int ts_pipeline_fd(struct ts_pipeline *pipeline);
/* Gives 0 if none waits. `read` then copies the `size` bytes of the event that came last. */
int ts_pipeline_next(struct ts_pipeline *pipeline, struct ts_pipeline_event *event);
void ts_pipeline_read(struct ts_pipeline *pipeline, void *bytes);

/* A buffer is made in steps, and `push` takes it over. */
void *ts_buffer_new(int64_t time, int64_t duration, int is_key);
void ts_buffer_copy(void *buffer, const void *bytes, size_t size);
void ts_buffer_lend(void *buffer, struct ts_pipeline *pipeline, int fd, size_t size, int is_dmabuf, int token);
void ts_buffer_lay_out(void *buffer, const char *format, int width, int height, int planes, const int32_t *offsets,
                       const int32_t *strides);

/* `source` names an appsrc. */
void ts_pipeline_set_caps(struct ts_pipeline *pipeline, const char *source, const char *caps);
void ts_pipeline_push(struct ts_pipeline *pipeline, const char *source, void *buffer);
void ts_pipeline_end(struct ts_pipeline *pipeline, const char *source);
/* The bytes that wait in it. */
double ts_pipeline_backlog(struct ts_pipeline *pipeline, const char *source);
/* How long the file of the fdsink named "file" was, before the last write to it. */
double ts_pipeline_whole_length(struct ts_pipeline *pipeline);
/* Asks that the next buffer become a key frame. */
void ts_pipeline_force_key(struct ts_pipeline *pipeline, const char *source);
