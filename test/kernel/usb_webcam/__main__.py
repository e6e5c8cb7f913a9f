"""A USB webcam for the kernel's own uvcvideo driver: plays a UVC device over USB/IP, through vhci-hcd.

Usage: python3 usb_webcam [--model c920|laptop] [--bulk] [--port N] [--commands FIFO] [COMMAND...]

Needs root, the modules vhci-hcd and uvcvideo, and only Python's standard library. No network is used: the kernel gets
one end of a socket pair. What the host does to the camera is printed, a line each: "set gain 64", "refused gain 64",
"start MJPG 1280x720 30", "stop 90" (frames sent). Ending the program unplugs the camera.

Commands come as arguments, or as lines written to the FIFO:
  unplug, plug [PORT]     As with a cable, the controls go back to their defaults.
  damage KIND [EVERY]     Spoils every EVERY-th frame: error (the header's bit), short (half of it), empty, or none.
  stall NAME [CODE]       Refuses writes to a control, or to "commit", with this UVC error code.
  break NAME [CODE]       Refuses reads too.
  hang NAME               Never answers writes, so that the driver times out.
  mend NAME               Undoes those three.
  lag SECONDS             Takes this long over each write to a control.
  wake SECONDS            Takes this long over the first frame of a stream.
  freeze SECONDS          Sends nothing for this long.
  dim FACTOR              Lengthens frames, as automatic exposure does in a dark room.
  walk PIXELS             Moves a grey square over the bars of YUY2, by this much in each frame.
"""
import argparse
import os

from device import Camera
from models import MODELS


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument('--model', choices=MODELS, default='c920')
    parser.add_argument('--bulk', action='store_true', help='a bulk endpoint, not an isochronous one')
    parser.add_argument('--port', type=int, default=0, help="of vhci-hcd's high-speed hub, from 0")
    parser.add_argument('--commands', metavar='FIFO', help='made if it is missing')
    parser.add_argument('command', nargs='*')
    options = parser.parse_args()
    if options.commands and not os.path.exists(options.commands):
        os.mkfifo(options.commands)
    camera = Camera(MODELS[options.model], options.bulk, options.port)
    for line in [*options.command, 'plug']:
        camera.command(line)
    # Open for writing too, so that it never reaches its end.
    camera.run(options.commands and open(options.commands, 'r+b', buffering=0))


if __name__ == '__main__':
    main()
