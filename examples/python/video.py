"""Records three seconds of H.264 with the time on it, and takes a still meanwhile.

    python video.py [CAMERA]
"""
import sys

import tscamera

with tscamera.open(*sys.argv[1:2], size=(1280, 720), format="NV12", text="%F %T") as camera:
    recording = camera.record("video.mp4", seconds=3)
    camera.still("during.jpg")
    print(recording.wait())
