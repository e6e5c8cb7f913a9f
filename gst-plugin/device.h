/* A camera as GstDeviceMonitor shows it. */
#pragma once
#include "wire.h"

#include <gst/gst.h>

#define TS_TYPE_CAMERA_DEVICE (ts_camera_device_get_type())
G_DECLARE_FINAL_TYPE(TsCameraDevice, ts_camera_device, TS, CAMERA_DEVICE, GstDevice)

/* What the process has told of a camera. */
typedef struct {
  char *id, *model, *path;
  GstCaps *caps;
} TsListing;

/* NULL if the caps are unreadable. */
TsListing *ts_listing_new(const TsDeviceReport *report);
void ts_listing_free(TsListing *camera);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(TsListing, ts_listing_free)

/*
 * One floating device for each camera, and for each other device of `theirs`, which are v4l2src's and v4l2sink's.
 * A camera that is among those takes over their properties, or stays theirs if they have formats that we lack.
 */
GList *ts_devices_merge(GList *cameras, GList *theirs);

/* Whether two that ts_devices_merge() has made stand for the same thing, and say the same of it. */
gboolean ts_device_equal(GstDevice *first, GstDevice *second);
