#!/bin/sh
# Records 720p and shows a small preview, both scaled by the ISP, until Ctrl-C.    preview-and-record.sh FILE [CAMERA]
# A webcam has one stream; split that with a tee instead.
exec gst-launch-1.0 -e tscamerasrc name=camera "camera-name=\"$2\"" src_0::stream-role=view-finder \
  camera.src ! video/x-raw,format=NV12,width=1280,height=720 ! queue ! x264enc tune=zerolatency speed-preset=ultrafast \
  ! mp4mux ! filesink "location=$1" \
  camera.src_0 ! video/x-raw,width=640,height=360 ! queue ! videoconvert ! autovideosink
