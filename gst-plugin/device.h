/* A camera as GstDeviceMonitor shows it. */
#pragma once
#include <gst/gst.h>

#define TS_TYPE_CAMERA_DEVICE (ts_camera_device_get_type())
G_DECLARE_FINAL_TYPE(TsCameraDevice, ts_camera_device, TS, CAMERA_DEVICE, GstDevice)

/*
 * One floating device for each camera, which is a GstStructure of id, model, path and caps, and for each other device
 * of v4l2src's provider, which may be NULL. A camera that is among those takes over their properties, so that it shows
 * once, or stays theirs if they have formats that we lack.
 */
GList *ts_devices_new(GList *cameras, GstDeviceProvider *v4l2);

/* 0 if two of those stand for the same thing, and say the same of it. */
gint ts_device_compare(gconstpointer first, gconstpointer second);
