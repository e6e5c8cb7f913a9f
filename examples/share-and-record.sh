#!/bin/sh
# Shares a camera through PipeWire, and has two programs read it at once.    share-and-record.sh FOLDER [CAMERA]
set -e
tscamera share --name example --size 640x480 --camera "$2" &
trap "kill $!" EXIT
until pw-cli ls Node | grep -q '"example"'; do kill -0 $! && sleep 0.1; done
cd "$1"

gst-launch-1.0 -q pipewiresrc target-object=example num-buffers=60 ! video/x-raw ! videoconvert ! jpegenc \
  ! matroskamux ! filesink location=video.mkv &
gst-launch-1.0 -q pipewiresrc target-object=example num-buffers=1 ! video/x-raw ! videoconvert ! pngenc \
  ! filesink location=picture.png
wait $!
