"""OpenCV on live frames: finds the edges in two seconds of them, and saves the last.

    python edges.py [CAMERA]
"""
import itertools
import sys

import cv2

import tscamera

with tscamera.open(*sys.argv[1:2], size=(640, 480)) as camera:
    for frame in itertools.islice(camera.frames(), 60):
        edges = cv2.Canny(cv2.cvtColor(frame.array, cv2.COLOR_BGR2GRAY), 50, 150)
        # Drawing on a frame reaches no recording and no other loop.
        frame.array[edges > 0] = (0, 255, 0)
        marked = frame.copy()

cv2.imwrite("edges.png", marked.array)
print(f"{(edges > 0).mean():.1%} of the picture is edges.")
