#include "debug.h"

GST_DEBUG_CATEGORY(ts_camera_debug);

void ts_debug_init(void) {
  GST_DEBUG_CATEGORY_INIT(ts_camera_debug, "tscamerasrc", 0, "tscamera source and its Node process");
}
