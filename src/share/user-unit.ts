/** One word of ExecStart, where % and $ would be expanded. */
function word(text: string): string {
  return JSON.stringify(text).replace(/[%$]/g, '$&$&');
}

/** A systemd user unit that runs a command for as long as the user is logged in. */
export function userUnit(command: readonly string[]): string {
  return `# Save as ~/.config/systemd/user/tscamera-share.service, then: systemctl --user enable --now tscamera-share
[Unit]
Description=A shared camera
Wants=pipewire.service
After=pipewire.service
StartLimitIntervalSec=0

[Service]
ExecStart=${command.map(word).join(' ')}
Restart=on-failure
RestartSec=5

[Install]
WantedBy=default.target
`;
}
