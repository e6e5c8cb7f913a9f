import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { isBuilt } from '../../linux/package-paths.js';
import { messageOf, printable } from '../../files/text.js';
import { defineCommand } from '../command.js';
import { pluginFile } from '../plugin.js';
import { howToInstall, missingRequirements, succeeds } from '../requirements.js';

/** A `note` is worth knowing, and breaks nothing. */
type Finding = readonly [verdict: 'ok' | 'note' | 'FAIL', text: string];

function howToBuild(): string {
  const missing = missingRequirements().map((requirement) => requirement.package);
  return missing.length > 0
    ? `It needs ${howToInstall(missing)}, then "npx tscamera build".`
    : 'Run "npx tscamera build".';
}

function* checkNode(): Generator<Finding> {
  const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
  yield major * 100 + minor >= 2019
    ? ['ok', `Node.js ${process.version}`]
    : ['FAIL', `Node.js ${process.version} is too old. Install 20.19 or later.`];
  yield isBuilt() ? ['ok', 'The native parts are built'] : ['FAIL', `The native parts are not built. ${howToBuild()}`];
}

function* checkGstreamer(): Generator<Finding> {
  const version = spawnSync('gst-launch-1.0', ['--version'], { encoding: 'utf8' }).stdout?.match(/GStreamer \S+/)?.[0];
  const hasPlugin = existsSync(pluginFile);
  yield version ? ['ok', version] : ['FAIL', `GStreamer's tools are missing: ${howToInstall(['gstreamer1.0-tools'])}.`];
  if (!hasPlugin) yield ['FAIL', `The GStreamer plugin is not built. ${howToBuild()}`];
  if (!version || !hasPlugin) return;

  const env = { ...process.env, GST_PLUGIN_PATH: dirname(pluginFile), LANGUAGE: 'C' };
  const trial = spawnSync(
    'gst-launch-1.0',
    '-q tscamerasrc camera-name=virtual:pattern num-buffers=1 ! fakesink'.split(' '),
    { env, encoding: 'utf8', timeout: 30_000 },
  );
  const reason =
    /^ERROR: from element \S+: (.*)/m.exec(trial.stderr)?.[1] ?? `${trial.stderr.split('\n')[0]} ${howToBuild()}`;
  yield trial.status === 0 ? ['ok', 'tscamerasrc delivers frames'] : ['FAIL', `tscamerasrc does not run: ${reason}`];
  yield succeeds(['gst-inspect-1.0', '--exists', 'tscamerasrc'])
    ? ['ok', 'GStreamer finds tscamerasrc by itself']
    : ['note', 'Your own pipelines will not find tscamerasrc. Run "tscamera install-plugin".'];
  const elements = { videoconvert: 'base', mp4mux: 'good', x264enc: 'ugly' };
  const lacking = Object.entries(elements).filter(([name]) => !succeeds(['gst-inspect-1.0', '--exists', name]));
  if (lacking.length > 0)
    yield ['note', `"tscamera record" needs ${howToInstall(lacking.map(([, set]) => `gstreamer1.0-plugins-${set}`))}.`];
}

async function* checkCameras(): AsyncGenerator<Finding> {
  const { CameraManager } = await import('../../index.js');
  const { IpaManager, readTuningFile } = await import('../../ipa/index.js');
  const { findTuningFile } = await import('../../ipa/tuning/find.js');
  const checkTuning = (path: string): Promise<Finding> =>
    readTuningFile(path).then(
      (): Finding => ['ok', `The tuning file ${path}`],
      (error: unknown): Finding => ['FAIL', `${messageOf(error)} Mend it, or set TSCAMERA_TUNING_FILE to another.`],
    );

  const manager = new CameraManager();
  const cameras = manager.list();
  for (const { message } of manager.problems) yield ['FAIL', message];
  if (cameras.length + manager.problems.length === 0)
    yield [
      'note',
      'No camera was found. Check its cable, and "dmesg" for its driver; virtual:sensor works without one.',
    ];
  const named = process.env.TSCAMERA_TUNING_FILE;
  for (const camera of cameras) {
    yield ['ok', `${camera}, ${camera.id}`];
    if (named || !camera.controls.ScalerCrop) continue;
    const path = findTuningFile(camera.properties.Model, !camera.controls.AwbEnable);
    yield path
      ? await checkTuning(path)
      : [
          'note',
          `${camera} has no tuning file, so its colours are pale. Install libcamera-ipa, or set TSCAMERA_TUNING_FILE.`,
        ];
  }
  if (named) yield await checkTuning(named);

  const warnings: string[] = [];
  const modules = new IpaManager({ warn: (message) => warnings.push(message) });
  const module = modules.find('raw', 1, 1);
  const isolation = module && modules.reasonToIsolate(module);
  for (const warning of warnings) yield ['FAIL', `${warning} Mend it, or take it off TSCAMERA_IPA_PATH.`];
  yield module
    ? ['ok', `The algorithm module ${module.info.name}${isolation ? `, isolated since ${isolation}` : ''}`]
    : ['FAIL', `No algorithm module was found. ${howToBuild()}`];
}

export const command = defineCommand({
  options: {},
  async run() {
    let status = 0;
    for (const findings of [checkNode(), checkGstreamer(), isBuilt() ? checkCameras() : []]) {
      for await (const [verdict, text] of findings) {
        console.log(`${verdict.padEnd(5)} ${printable(text)}`);
        if (verdict === 'FAIL') status = 1;
      }
    }
    return status;
  },
});
