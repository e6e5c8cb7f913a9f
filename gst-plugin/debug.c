#include "debug.h"

GST_DEBUG_CATEGORY(ts_camera_debug);

static const GstDebugLevel levels[] = {GST_LEVEL_NONE, GST_LEVEL_ERROR, GST_LEVEL_WARNING, GST_LEVEL_INFO,
                                       GST_LEVEL_DEBUG};

void ts_debug_init(void) {
  GST_DEBUG_CATEGORY_INIT(ts_camera_debug, "tscamerasrc", 0, "tscamera source and its Node process");
}

GstDebugLevel ts_debug_level(gint log_level) {
  return levels[CLAMP(log_level, 1, (gint)G_N_ELEMENTS(levels) - 1)];
}

gint ts_debug_wanted_log_level(void) {
  gint log_level = G_N_ELEMENTS(levels) - 1;
  while (log_level > 0 && levels[log_level] > gst_debug_category_get_threshold(ts_camera_debug))
    log_level--;
  return log_level;
}
