import { lstatSync, mkdirSync, readlinkSync, rmSync, symlinkSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { printable, quoted } from '../../files/text.js';
import { defineCommand } from '../command.js';
import { builtPlugin, pluginFile, tellPluginOfNode, userPluginLink } from '../plugin.js';

export const command = defineCommand({
  options: {
    undo: { short: 'u', help: 'Take it away again' },
    force: { short: 'f', help: 'Replace another copy of the plugin' },
  },
  async run({ undo, force }) {
    const link = userPluginLink();
    const existing = lstatSync(link, { throwIfNoEntry: false });
    // A link to any tscamera, even one that has moved, is one that this command made.
    const isOurs = existing?.isSymbolicLink() && basename(readlinkSync(link)) === basename(pluginFile);
    if (existing && !isOurs && !force)
      throw new Error(
        `${quoted(link)} was not made by this command. Add --force to ${undo ? 'remove' : 'replace'} it.`,
      );
    const target = undo ? undefined : builtPlugin();
    rmSync(link, { force: true });
    if (!target) {
      console.log(existing ? `Removed ${printable(link)}.` : 'The plugin was not installed.');
      return 0;
    }
    tellPluginOfNode();
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(target, link);
    console.log(`Linked ${printable(link)}. Try "gst-inspect-1.0 tscamerasrc".`);
    return 0;
  },
});
