"""Takes three exposures from consecutive frames of a raw camera, and fuses them with OpenCV.

    python hdr.py [CAMERA]
"""
import sys

import cv2

import tscamera

with tscamera.open(*sys.argv[1:2], size=(1640, 1232)) as camera:
    stills = camera.bracket([{"exposure_value": stops} for stops in (-2, 0, 2)])

fused = cv2.createMergeMertens().process([still.array for still in stills])
cv2.imwrite("hdr.jpg", fused * 255)
print([still.metadata["exposure_time"] for still in stills])
