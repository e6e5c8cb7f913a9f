"""Saves one picture of two cameras, side by side.

    python stereo.py [LEFT RIGHT]
"""
import sys

import cv2

import tscamera

with tscamera.open_cameras(sys.argv[1:3] or ["0", "1"], size=(640, 480)) as group:
    pair = group.read()
    cv2.imwrite("stereo.png", cv2.hconcat([frame.array for frame in pair]))
    print(f"They were taken {pair.skew / 1e6:.2f} ms apart.")
