/* Only for the public ts_camera_src_property_as_json(). The element itself is sent GStreamer's own text. */
#pragma once
#include <gst/gst.h>

void ts_json_append_value(GString *json, const GValue *value);
