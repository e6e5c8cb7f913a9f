import { spawnSync } from 'node:child_process';
import { existsSync, lstatSync, readlinkSync } from 'node:fs';
import { dirname } from 'node:path';
import { howToInstall, messageOf, printable, quoted } from '../../files/text.js';
import { isBuilt, isPrebuilt } from '../../linux/package-paths.js';
import { defineCommand } from '../command.js';
import { pluginFile, userPluginLink } from '../plugin.js';
import { hasElement, missingRequirements } from '../requirements.js';

/** A `note` is worth knowing, and breaks nothing. */
type Finding = readonly [verdict: 'ok' | 'note' | 'FAIL', text: string];

function howToBuild(): string {
  const missing = missingRequirements().map((requirement) => requirement.package);
  return missing.length > 0 ? `It needs ${howToInstall(missing)}, then "tscamera build".` : 'Run "tscamera build".';
}

function* checkNode(): Generator<Finding> {
  const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
  yield major * 100 + minor >= 2019
    ? ['ok', `Node.js ${process.version}`]
    : ['FAIL', `Node.js ${process.version} is too old. Install 20.19 or later.`];
  yield isBuilt()
    ? ['ok', `The native parts ${isPrebuilt ? 'came with the package' : 'are built'}`]
    : ['FAIL', `The native parts are not built. ${howToBuild()}`];
}

function* checkGstreamer(): Generator<Finding> {
  const version = spawnSync('gst-launch-1.0', ['--version'], { encoding: 'utf8' }).stdout?.match(/GStreamer \S+/)?.[0];
  const hasPlugin = existsSync(pluginFile);
  yield version ? ['ok', version] : ['FAIL', `GStreamer's tools are missing: ${howToInstall(['gstreamer1.0-tools'])}.`];
  if (!hasPlugin) yield ['FAIL', `The GStreamer plugin is not built. ${howToBuild()}`];
  const link = userPluginLink();
  if (lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink() && !existsSync(link))
    yield [
      'FAIL',
      `The plugin link ${link} leads to ${readlinkSync(link)}, whose package is gone. Run "tscamera install-plugin", or remove it with --undo.`,
    ];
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
  yield hasElement('tscamerasrc')
    ? ['ok', 'GStreamer finds tscamerasrc by itself']
    : ['note', 'Your own pipelines will not find tscamerasrc. Run "tscamera install-plugin".'];
  const elements = { videoconvert: 'base', mp4mux: 'good', x264enc: 'ugly' };
  const lacking = Object.entries(elements).filter(([name]) => !hasElement(name));
  if (lacking.length > 0)
    yield ['note', `"tscamera record" needs ${howToInstall(lacking.map(([, set]) => `gstreamer1.0-plugins-${set}`))}.`];
}

async function* checkCameras(): AsyncGenerator<Finding> {
  const { CameraManager } = await import('../../index.js');
  const { IpaManager } = await import('../../ipa/index.js');
  const { inspectTuningFile } = await import('../../ipa/tuning/read.js');
  const { findTuningFile, untunedAdvice } = await import('../../ipa/tuning/find.js');
  const checkTuning = (path: string): Promise<Finding> =>
    inspectTuningFile(path).then(
      ({ remark }): Finding => ['ok', `The tuning file ${path}${remark}`],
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
    if (named || camera.modes('raw').length === 0 || !camera.traits.sensorSize) continue;
    const path = findTuningFile(camera.properties.Model, !camera.controls.AwbEnable, camera.traits.tuningFolder);
    yield path ? await checkTuning(path) : ['note', untunedAdvice(`${camera}`)];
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

async function* checkIsp(): AsyncGenerator<Finding> {
  try {
    const { milliseconds, instructions } = await (await import('../isp-trial.js')).ispTrial();
    const rate = Math.floor(1000 / milliseconds);
    const text = `The software ISP develops 1080p in ${milliseconds.toFixed(1)} ms with ${instructions}, enough for ${rate} fps`;
    yield ['ok', rate >= 33 ? text : `${text}; above that, a raw camera's quality steps down`];
  } catch (error) {
    yield ['FAIL', `The software ISP does not run: ${messageOf(error)}`];
  }
}

export const command = defineCommand({
  options: {
    report: { value: 'FILE', help: 'Also write what a bug report needs. Each camera runs for a moment' },
    force: { help: 'Replace the file if it exists' },
  },
  async run({ report, force }) {
    // These load the native parts, without which there are no devices to describe.
    const output = report !== undefined && isBuilt() ? await import('../../files/output-file.js') : undefined;
    if (report !== undefined) output?.checkOutput(report, force);
    const lines: string[] = [];
    for (const findings of [checkNode(), checkGstreamer(), ...(isBuilt() ? [checkCameras(), checkIsp()] : [])]) {
      for await (const [verdict, text] of findings) {
        lines.push(`${verdict.padEnd(5)} ${printable(text)}`);
        console.log(lines.at(-1));
      }
    }
    if (report !== undefined && output) {
      const text = await (await import('../report/report.js')).makeReport(lines);
      await output.writeOutput(report, text, force);
      console.log(`Wrote ${quoted(report)}. It holds no picture and no serial number.`);
    } else if (report !== undefined) console.log('No report can be made until the native parts are built.');
    return lines.some((line) => line.startsWith('FAIL')) ? 1 : 0;
  },
});
