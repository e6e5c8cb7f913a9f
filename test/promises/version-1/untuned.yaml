frames: camera.raw
format: SRGGB10
width: 32
height: 24
