/* How a pad's frames lie in memory, and how to describe or copy them. */
#pragma once
#include "copies.h"
#include "wire.h"

#include <gst/video/video.h>

typedef struct {
  gsize offset[GST_VIDEO_MAX_PLANES];
  gint stride[GST_VIDEO_MAX_PLANES];
  gsize size;
} TsLayout;

typedef struct {
  GstCaps *caps;
  gint serial, generation;
  gboolean wants_pool;
  char *orientation_tag;

  guint planes; /* 0 for a compressed format. */
  gint row_bytes[GST_VIDEO_MAX_PLANES], rows[GST_VIDEO_MAX_PLANES];
  TsLayout camera;
  TsLayout plain;     /* What a peer assumes when it does not read GstVideoMeta. */
  GstVideoInfo video; /* Its format is unknown unless the caps are video/x-raw. */

  TsCopies copies[2]; /* In memfds, and in dmabufs. */
} TsFormat;

/* Whether the GStreamer that is running, which may be newer than the one we were built with, knows DMA_DRM. */
gboolean ts_has_drm_caps(void);

/* NULL if the report makes no sense. */
TsFormat *ts_format_new(const TsFormatReport *report);
void ts_format_free(TsFormat *format);

/* Fills `numbers` with an offset and a stride for each plane. */
TsNumbers ts_layout_numbers(const gsize *offset, const gint *stride, guint planes, gdouble *numbers);

/* Takes a camera buffer, and returns it with its strides described, or a plain copy. NULL if it is too small. */
GstBuffer *ts_format_finish(TsFormat *format, GstBuffer *buffer, gboolean copy);
