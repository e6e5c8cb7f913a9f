#pragma once
#include <gst/gst.h>

GST_DEBUG_CATEGORY_EXTERN(ts_camera_debug);
#define GST_CAT_DEFAULT ts_camera_debug

/* Safe to call any number of times. */
void ts_debug_init(void);
