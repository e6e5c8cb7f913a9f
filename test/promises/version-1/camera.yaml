frames: "camera.raw"
format: SRGGB10
width: 32
height: 24
stride: 64
fps: 60
blackLevel: 4096
