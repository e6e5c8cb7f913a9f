/* The public face of the plugin, from which the TsCamera-1.0 typelib is made. */
#pragma once
#include <gst/gst.h>

G_BEGIN_DECLS

#define TS_CAMERA_API __attribute__((visibility("default")))

#define TS_CAMERA_TYPE_SRC (ts_camera_src_get_type())
TS_CAMERA_API
G_DECLARE_DERIVABLE_TYPE(TsCameraSrc, ts_camera_src, TS_CAMERA, SRC, GstElement)

struct _TsCameraSrcClass {
  GstElementClass parent_class;

  /*< private >*/
  gpointer padding[8];
};

TS_CAMERA_API
gboolean ts_camera_src_capture_still(TsCameraSrc *self);

TS_CAMERA_API
gboolean ts_camera_src_unset_control(TsCameraSrc *self, const char *name);

TS_CAMERA_API
int ts_camera_src_open_metadata(TsCameraSrc *self);

TS_CAMERA_API
char *ts_camera_src_serialize_property(TsCameraSrc *self, const char *name);

TS_CAMERA_API
gboolean ts_camera_register(void);

G_END_DECLS
