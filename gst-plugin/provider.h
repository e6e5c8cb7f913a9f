/* tscameraprovider: lists cameras for GstDeviceMonitor, through a Node process of its own. */
#pragma once
#include <gst/gst.h>

#define TS_TYPE_CAMERA_PROVIDER (ts_camera_provider_get_type())
G_DECLARE_FINAL_TYPE(TsCameraProvider, ts_camera_provider, TS, CAMERA_PROVIDER, GstDeviceProvider)
