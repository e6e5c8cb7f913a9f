// Records three seconds, or until Ctrl-C.    node record-mp4.mjs FILE [CAMERA]
import { CameraSrc, finished, Gst, register } from 'tscamera/gstreamer';

const [file, name = ''] = process.argv.slice(2);
register();
const pipeline = Gst.parseLaunch(`tscamerasrc name=camera num-buffers=90 ! video/x-raw,framerate=30/1 ! queue
  ! videoconvert ! video/x-raw,format=I420 ! x264enc speed-preset=ultrafast ! mp4mux ! filesink name=file`);
// Names are set as properties, so that nothing in them is read as launch syntax.
CameraSrc.adopt(pipeline.getByName('camera')).cameraName = name;
Gst.utilSetObjectArg(pipeline.getByName('file'), 'location', file);

process.once('SIGINT', () => pipeline.sendEvent(Gst.Event.newEos()));
pipeline.setState(Gst.State.PLAYING);
await finished(pipeline).finally(() => pipeline.setState(Gst.State.NULL));
