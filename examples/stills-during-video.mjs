// Records video, and saves a full-size JPEG every second meanwhile.    node stills-during-video.mjs FOLDER [CAMERA]
import { CameraSrc, finished, Gst, register } from 'tscamera/gstreamer';

const [folder, name = ''] = process.argv.slice(2);
process.chdir(folder);
register();
// async=false, or the pipeline would wait for the first still before it counted as playing.
const pipeline = Gst.parseLaunch(`tscamerasrc name=camera src_0::stream-role=still-capture src_0::on-demand=true
  camera.src ! video/x-raw,format=NV12,width=640,height=480 ! queue ! x264enc tune=zerolatency ! mp4mux ! filesink location=video.mp4
  camera.src_0 ! video/x-raw,format=I420 ! jpegenc ! multifilesink location=still-%d.jpg async=false`);
const camera = CameraSrc.adopt(pipeline.getByName('camera'));
camera.cameraName = name;

pipeline.setState(Gst.State.PLAYING);
let count = 0;
for await (const _ of camera.metadata()) {
  if (++count % 20 === 0) camera.captureStill();
  if (count === 55) break;
}
pipeline.sendEvent(Gst.Event.newEos());
await finished(pipeline).finally(() => pipeline.setState(Gst.State.NULL));
