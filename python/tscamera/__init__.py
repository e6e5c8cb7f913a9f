"""Linux cameras as numpy arrays. The tscamera command runs the camera, and this package is its client.

    with tscamera.open("virtual:sensor", size=(640, 480)) as camera:
        for frame in camera.frames():
            print(frame.array.mean(), frame.metadata["exposure_time"])
"""
from ._camera import Camera, CameraInfo, Recorded, Recording, list_cameras, open
from ._errors import CameraError, CameraWarning
from ._frame import Frame, GroupFrames
from ._group import CameraGroup, open_cameras
from ._table import VERSION, Controls, Metadata

__version__ = VERSION
__all__ = [
    "Camera", "CameraError", "CameraGroup", "CameraInfo", "CameraWarning", "Controls", "Frame", "GroupFrames",
    "Metadata", "Recorded", "Recording", "list_cameras", "open", "open_cameras",
]
