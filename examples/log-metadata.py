#!/usr/bin/python3
"""Prints each frame's exposure, from the meta on its buffer.    log-metadata.py [CAMERA]"""
import sys

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstApp", "1.0")
from gi.repository import Gst, GstApp

Gst.init(None)
pipeline = Gst.parse_launch("tscamerasrc name=camera num-buffers=30 ! queue ! videoconvert ! video/x-raw,format=RGB16 ! appsink name=sink")
pipeline.get_by_name("camera").props.camera_name = sys.argv[1] if len(sys.argv) > 1 else None
pipeline.set_state(Gst.State.PLAYING)
while sample := pipeline.get_by_name("sink").pull_sample():
    # The structure belongs to the buffer, so the buffer is kept in a variable while it is read.
    buffer = sample.get_buffer()
    fields = buffer.get_custom_meta("TsCameraMeta").get_structure()
    print(*(fields.get_value(name) for name in ("sensor-timestamp", "exposure-time", "analogue-gain")))
pipeline.set_state(Gst.State.NULL)
