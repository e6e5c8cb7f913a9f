"""Lets a raw camera settle, and then holds its exposure and colour, as a time lapse or a measurement needs.

    python fixed_exposure.py [CAMERA]
"""
import itertools
import sys

import tscamera

with tscamera.open(*sys.argv[1:2], size=(640, 480), fps=30) as camera:
    settled = camera.still().metadata
    camera.set(
        exposure_time=settled["exposure_time"],
        analogue_gain=settled["analogue_gain"],
        colour_gains=settled["colour_gains"],
    )
    for frame in itertools.islice(camera.frames(fps=2), 4):
        print(f"{frame.metadata['exposure_time']} µs gives a mean of {frame.array.mean():.1f}")
