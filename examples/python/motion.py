"""Decides by itself, on small frames, when to record the large ones. It watches for five seconds.

    python motion.py [CAMERA]
"""
import itertools
import sys
from typing import Optional

import numpy as np

import tscamera

with tscamera.open(*sys.argv[1:2], size=(1280, 720), format="NV12") as camera:
    if camera.id == "virtual:sensor":
        camera.set(scene_motion=2)
    recording: Optional[tscamera.Recording] = None
    before = None
    quiet = 0
    for frame in itertools.islice(camera.frames(size=(320, 180), format="GRAY8", fps=10), 50):
        now = frame.array.astype(np.int16)
        is_moving = before is not None and (np.abs(now - before) > 20).mean() > 0.005
        before, quiet = now, 0 if is_moving else quiet + 1
        if is_moving and recording is None:
            recording = camera.record("motion-%03d.mp4")
        if quiet > 20 and recording is not None:
            print(recording.stop())
            recording = None
    if recording is not None:
        print(recording.stop())
