// Zooms from 1x to 4x in two seconds, a step for every frame.    node smooth-zoom.mjs [CAMERA]
import gi from 'node-gtk';
import { CameraSrc, Gst, register } from 'tscamera/gstreamer';

const { InterpolationControlSource, InterpolationMode, DirectControlBinding } = gi.require('GstController', '1.0');
register();
const pipeline = Gst.parseLaunch('tscamerasrc name=camera num-buffers=75 ! videoconvert ! autovideosink');
const camera = CameraSrc.adopt(pipeline.getByName('camera'));
camera.cameraName = process.argv[2] ?? '';

const ramp = new InterpolationControlSource({ mode: InterpolationMode.LINEAR });
ramp.set(0, 1);
ramp.set(2e9, 4);
camera.addControlBinding(DirectControlBinding.newAbsolute(camera, 'zoom', ramp));

const frames = camera.metadata();
pipeline.setState(Gst.State.PLAYING);
for await (const { ScalerCrop } of frames) console.log(`${ScalerCrop}`);
pipeline.setState(Gst.State.NULL);
