/* tscamera://NAME, as another way to set camera-name. */
#pragma once
#include <gst/gst.h>

void ts_uri_handler_init(GstURIHandlerInterface *iface);
