import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { cliPath, run, scratch, start, until, words } from './run.js';

/** A PipeWire of our own, with its session manager. `later` takes what must be done at the end. */
export async function privatePipeWire(later, environment = {}) {
  const home = scratch('pw');
  mkdirSync(home, { mode: 0o700 });
  // WirePlumber 0.4 would look for devices, and its Bluetooth part ends it where there is no logind.
  for (const [part, script] of [
    ['bluetooth.lua.d/90-enable-all.lua', ''],
    [
      'main.lua.d/89-no-devices.lua',
      'for _, each in pairs({ alsa_monitor, v4l2_monitor, libcamera_monitor }) do each.enable = function() end end',
    ],
  ]) {
    mkdirSync(dirname(`${home}/wireplumber/${part}`), { recursive: true });
    writeFileSync(`${home}/wireplumber/${part}`, script);
  }
  // Our own bus, and no settings of the user's: nothing reaches the desktop's own PipeWire.
  const env = {
    XDG_RUNTIME_DIR: home,
    XDG_CONFIG_HOME: home,
    XDG_STATE_HOME: home,
    PIPEWIRE_RUNTIME_DIR: home,
    PIPEWIRE_REMOTE: undefined,
    DBUS_SESSION_BUS_ADDRESS: `unix:path=${home}/bus`,
    DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${home}/none`,
    ...environment,
  };
  const outputs = [];
  const background = (program, args = []) => {
    const started = start(program, args, { env });
    outputs.push(started.output);
    later(async () => {
      started.child.kill('SIGKILL');
      await started.done;
    });
    return started;
  };
  // A change that comes meanwhile is printed as a second list.
  const objects = async () => JSON.parse(/^\[.*?^\]/ms.exec((await run('pw-dump', [], { env })).stdout)?.[0] ?? '[]');
  const find = async (key, value) => (await objects()).find(({ info }) => info?.props?.[key] === value);
  const boot = async () => {
    const daemon = background('pipewire');
    await until(async () => (await objects()).length > 0);
    background('wireplumber');
    await until(() => find('application.name', 'WirePlumber'));
    return daemon;
  };
  const bus = background('dbus-daemon', ['--session', '--print-address', `--address=${env.DBUS_SESSION_BUS_ADDRESS}`]);
  await until(() => bus.output());
  const daemon = await boot();

  const share = async (line) => {
    const started = background(process.execPath, [cliPath, 'share', '--name', 'shared', ...words(line)]);
    await until(() => find('node.name', 'shared'), 'the node');
    return started;
  };
  const offers = async () => (await find('node.name', 'shared'))?.info.params.EnumFormat ?? [];
  /** A stock client, which counts the bytes of its frames and keeps the latest. */
  const reader = (caps = 'video/x-raw', middle = '', node = 'shared') => {
    const started = background(
      'gst-launch-1.0',
      words(`-q pipewiresrc target-object=${node} ! ${caps} ${middle} ! fdsink sync=false`),
    );
    const state = { ...started, bytes: 0, chunks: [] };
    started.child.stdout.removeAllListeners('data').on('data', (chunk) => {
      if (state.bytes < 2 ** 24) state.chunks.push(chunk);
      state.bytes += chunk.length;
    });
    /** Waits for so many more bytes. */
    const reads = (count) => {
      const goal = state.bytes + count;
      return until(() => state.bytes >= goal, `frames in ${caps}`, 30).catch((error) => {
        throw new Error(`${error.message}\n${outputs.map((output) => output()).join('\n')}`);
      });
    };
    return Object.assign(state, { reads });
  };
  return { env, daemon, boot, find, background, share, offers, reader };
}
