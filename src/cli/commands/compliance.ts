import { type CaseResult, runSuite, selectCases } from '../../compliance/suite.js';
import { printable, quoted } from '../../files/text.js';
import { CameraManager } from '../../index.js';
import { captureOptions, modeOptions, readNumber, readWish } from '../camera-options.js';
import { defineCommand, UsageError } from '../command.js';

function tapLine({ name, verdict, reason = '' }: CaseResult, number: number): string {
  if (verdict === 'fail') return `not ok ${number} - ${name}\n  ---\n  message: ${JSON.stringify(reason)}\n  ...`;
  return `ok ${number} - ${name}${verdict === 'skip' ? ` # SKIP ${printable(reason)}` : ''}`;
}

function plainLine({ name, verdict, reason }: CaseResult): string {
  return `${verdict === 'fail' ? 'FAIL' : verdict}  ${name}${reason ? `: ${printable(reason)}` : ''}`;
}

export const command = defineCommand({
  options: {
    ...modeOptions,
    'sensor-mode': captureOptions['sensor-mode'],
    list: { short: 'l', help: 'List the cases, and run none' },
    filter: { value: 'PATTERN', help: 'Only the cases whose names contain this; * stands for anything' },
    tap: { help: 'Print the Test Anything Protocol' },
    timeout: { value: 'SECONDS', help: 'Fail a case in which nothing happens for this long; else 10' },
  },
  async run(options) {
    const cases = selectCases(options.filter);
    if (cases.length === 0) throw new UsageError(`No case matches ${quoted(options.filter ?? '')}. --list shows them.`);
    if (options.list) {
      console.log(cases.map(({ name }) => name).join('\n'));
      return 0;
    }
    const { size, fps: frameRate, sensor } = readWish(options);
    const timeoutSeconds = readNumber('timeout', options.timeout ?? '10', 0.01, 86_400);
    const { id } = await new CameraManager().get(options.camera);

    // The plan comes first, so that a run which dies early cannot pass for a short one.
    console.log(
      options.tap ? `TAP version 13\n1..${cases.length}` : `Running ${cases.length} cases on ${printable(id)}`,
    );
    const counts = { pass: 0, fail: 0, skip: 0 };
    for await (const result of runSuite(cases, () => new CameraManager().get(id), {
      size,
      frameRate,
      sensor,
      timeoutSeconds,
    })) {
      counts[result.verdict]++;
      console.log(options.tap ? tapLine(result, counts.pass + counts.fail + counts.skip) : plainLine(result));
    }
    const summary = `${options.tap ? '# ' : ''}${counts.pass} passed, ${counts.fail} failed, ${counts.skip} skipped\n`;
    await new Promise((resolve) => process.stdout.write(summary, resolve));
    // A camera that hung may still hold the event loop.
    return counts.fail > 0 ? process.exit(1) : 0;
  },
});
