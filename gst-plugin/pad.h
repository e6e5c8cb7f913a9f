/* A source pad as GObject and GStreamer see it: its properties, events and queries. */
#pragma once
#include "pad-queue.h"

#define TS_TYPE_CAMERA_PAD (ts_camera_pad_get_type())
G_DECLARE_FINAL_TYPE(TsCameraPad, ts_camera_pad, TS, CAMERA_PAD, GstPad)

GstPad *ts_pad_new(TsState *state, GstPadTemplate *template, const char *name);

/* Takes FLUSH_START or FLUSH_STOP, acts on it and passes it downstream. */
gboolean ts_pad_flush(TsCameraPad *pad, GstEvent *event);
