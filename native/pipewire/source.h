/* A video source in PipeWire. src/share decides what it offers and when it sends; this only speaks the protocol. */
#pragma once
#include <stdint.h>

enum { TS_SOURCE_CONNECTING, TS_SOURCE_IDLE, TS_SOURCE_WATCHED, TS_SOURCE_LOST };

struct ts_source_offer {
  char format[8]; /* PipeWire's name for it. */
  int32_t width, height, rate_numerator, rate_denominator, stride, bytes;
};

struct ts_source_status {
  int32_t state;
  int32_t offer; /* The one that the readers have agreed on, or -1. */
};

/* `properties` is a JSON object. NULL, with errno, if PipeWire is not there. */
struct ts_source *ts_source_open(const char *properties, const struct ts_source_offer *offers, int count);
/* Call ts_source_poll whenever this is readable. */
int ts_source_fd(struct ts_source *source);
void ts_source_poll(struct ts_source *source, struct ts_source_status *status);
/* The planes are joined. A frame that is not of the agreed size, or finds no free buffer, is dropped. */
void ts_source_send(struct ts_source *source, int64_t timestamp, const void *first, int first_bytes, const void *second,
                    int second_bytes, const void *third, int third_bytes);
void ts_source_close(struct ts_source *source);
