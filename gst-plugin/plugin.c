#include "config.h"
#include "provider.h"
#include "tscamera.h"

#define DESCRIPTION "Cameras through tscamera"
#define ORIGIN "Unknown package origin"

static gboolean plugin_init(GstPlugin *plugin) {
  /*
   * autovideosrc tries ranks from MARGINAL up, so it keeps the source that it had. URI handlers and device providers
   * are passed over only at NONE.
   */
  return gst_element_register(plugin, "tscamerasrc", GST_RANK_NONE + 1, TS_CAMERA_TYPE_SRC) &&
         gst_device_provider_register(plugin, "tscameraprovider", GST_RANK_MARGINAL, TS_TYPE_CAMERA_PROVIDER);
}

GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, tscamera, DESCRIPTION, plugin_init, TS_VERSION, "MIT/X11",
                  PACKAGE, ORIGIN)

/**
 * ts_camera_register:
 *
 * Makes tscamerasrc and tscameraprovider known to this process, with no need for GST_PLUGIN_PATH. GStreamer must be
 * initialised.
 *
 * Returns: whether they are known now
 */
gboolean ts_camera_register(void) {
  static gsize registered;
  if (g_once_init_enter(&registered)) {
    gboolean done = gst_plugin_register_static(GST_VERSION_MAJOR, GST_VERSION_MINOR, "tscamera", DESCRIPTION,
                                               plugin_init, TS_VERSION, "MIT/X11", PACKAGE, PACKAGE, ORIGIN);
    g_once_init_leave(&registered, done ? 2 : 1);
  }
  return registered == 2;
}
