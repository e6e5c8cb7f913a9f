"""Takes a JPEG at full size, and prints what the camera chose for it.

    python photo.py [CAMERA]
"""
import sys

import tscamera

with tscamera.open(*sys.argv[1:2]) as camera:
    photo = camera.still("photo.jpg")

print(photo)
for name, value in photo.metadata.items():
    print(f"{name}: {value}")
