import { resolve } from 'node:path';
import { UsageError } from './command.js';

type Values = Readonly<Record<string, string | string[] | boolean | undefined>>;

/** The options as words that give them again. */
export function optionWords(options: Values): string[] {
  return Object.entries(options).flatMap(([name, values]) =>
    [values ?? []].flat().flatMap((value) => {
      if (typeof value !== 'string') return value ? [`--${name}`] : [];
      return value.startsWith('-') ? [`--${name}=${value}`] : [`--${name}`, value];
    }),
  );
}

/** One word of ExecStart, where % and $ would be expanded. */
function word(text: string): string {
  return JSON.stringify(text).replace(/[%$]/g, '$&$&');
}

/** A systemd user unit that runs a command with these options, in this folder. */
export function userUnit(name: string, description: string, options: Values, usesPipeWire: boolean): string {
  const command = [process.execPath, resolve(process.argv[1] ?? ''), name, ...optionWords(options)];
  // This setting takes no quotes.
  if (/\p{Cc}|[\s\\]$/u.test(process.cwd()))
    throw new UsageError("A unit cannot hold this folder's name. Run it in another.");
  return `# Save as ~/.config/systemd/user/tscamera-${name}.service, then: systemctl --user enable --now tscamera-${name}
# To have it run from boot, with nobody logged in: loginctl enable-linger
[Unit]
Description=${description}
${usesPipeWire ? 'Wants=pipewire.service\nAfter=pipewire.service\n' : ''}StartLimitIntervalSec=0

[Service]
WorkingDirectory=-${process.cwd().replaceAll('%', '%%')}
ExecStart=${command.map(word).join(' ')}
Restart=on-failure
RestartSec=5
KillMode=mixed

[Install]
WantedBy=default.target
`;
}
