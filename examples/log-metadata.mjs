// Prints each frame's exposure.    node log-metadata.mjs [CAMERA]
import { CameraSrc, Gst } from 'tscamera/gstreamer';

const camera = new CameraSrc({ cameraName: process.argv[2] ?? '', numBuffers: 30 });
const [pipeline, sink] = [new Gst.Pipeline(), Gst.ElementFactory.make('fakesink', null)];
pipeline.add(camera);
pipeline.add(sink);
camera.link(sink);
camera.setControls({ ExposureValue: 0.5, AeMeteringMode: 'spot' });

const frames = camera.metadata();
pipeline.setState(Gst.State.PLAYING);
for await (const { SensorTimestamp, ExposureTime, AnalogueGain } of frames)
  console.log(SensorTimestamp, ExposureTime, AnalogueGain);
pipeline.setState(Gst.State.NULL);
