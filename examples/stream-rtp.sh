#!/bin/sh
# Streams H.264 over RTP to this machine, until Ctrl-C.    stream-rtp.sh PORT [CAMERA]
# Watch it with:
#   gst-launch-1.0 udpsrc port=PORT caps=application/x-rtp,encoding-name=H264 ! rtph264depay ! avdec_h264 ! autovideosink
exec gst-launch-1.0 -e tscamerasrc "camera-name=\"$2\"" ! video/x-raw,width=640,height=480 ! queue ! videoconvert \
  ! x264enc tune=zerolatency speed-preset=ultrafast key-int-max=30 ! rtph264pay config-interval=-1 \
  ! udpsink host=127.0.0.1 "port=$1"
