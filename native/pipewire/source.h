/* A video source in PipeWire. src/share decides what it offers and when it sends; this only speaks the protocol. */
#pragma once
#include <stdint.h>

/* No list of offers is this long. */
enum { TS_SOURCE_UNWATCHED = 1 << 16, TS_SOURCE_LOST };

struct ts_source_offer {
  char format[8]; /* PipeWire's name for it. */
  int32_t width, height, rate_numerator, rate_denominator, stride, bytes;
};

/* `properties` is a JSON object. NULL, with errno, if PipeWire is not there. */
struct ts_source *ts_source_open(const char *properties, const struct ts_source_offer *offers, int count);
/* Call ts_source_poll whenever this is readable. */
int ts_source_fd(struct ts_source *source);
/* The index of the offer that is being read, or one of the two values above. */
int ts_source_poll(struct ts_source *source);
/* The planes are joined. A frame that is not of the agreed size is dropped. */
void ts_source_send(struct ts_source *source, int64_t timestamp, const void *first, int first_bytes, const void *second,
                    int second_bytes, const void *third, int third_bytes);
void ts_source_close(struct ts_source *source);
