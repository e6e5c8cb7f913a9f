/* GStreamer's values as JSON, so that TypeScript needs no parser for them. */
#pragma once
#include <gst/gst.h>

void ts_json_append_value(GString *json, const GValue *value);

/* Appends each structure as a member of an array, leaving out those that would take the text past `limit` bytes. */
void ts_json_append_caps(GString *json, const GstCaps *caps, guint rank, gsize limit);
