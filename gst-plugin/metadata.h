/* A frame's metadata, as a GstStructure and as the metas of its buffer. */
#pragma once
#include "wire.h"

#include <gst/gst.h>

#define TS_META_NAME "TsCameraMeta"

/* Kept as it came over the wire, since a structure is seldom asked for. One block, for g_free(). */
typedef struct {
  gint64 timestamp;
  gint property_serial; /* The last value that the frame's request knew of. */
  TsNumbers numbers;
} TsMetadata;

void ts_metadata_register(void);

/* Gives a buffer its metas. `wall_clock` is the time of capture in nanoseconds since 1970. NULL if it is malformed. */
TsMetadata *ts_metadata_attach(GstBuffer *buffer, const TsFrameReport *frame, GstClockTime wall_clock);

/* A new structure named tscamera-metadata. */
GstStructure *ts_metadata_structure(const TsMetadata *metadata);
