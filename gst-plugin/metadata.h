/* A frame's metadata, as a GstStructure and as the metas of its buffer. */
#pragma once
#include "wire.h"

#include <gst/gst.h>

#define TS_META_NAME "TsCameraMeta"

/* Safe to call any number of times. */
void ts_metadata_register(void);

/* A structure named tscamera-metadata; NULL if the numbers are malformed. */
GstStructure *ts_metadata_decode(TsNumbers numbers);

/* `wall_clock` is the time of capture in nanoseconds since 1970. */
void ts_metadata_attach(GstBuffer *buffer, const GstStructure *metadata, GstClockTime wall_clock);
