# In a folder of its own, since GStreamer loads every library in a folder of plugins.
test_drivers += shared_module('gststandin', 'stand-in.c', dependencies: gstreamer, build_by_default: false)
