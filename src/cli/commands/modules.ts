import { messageOf, printable, quoted, sentence } from '../../files/text.js';
import { IpaManager, readModuleFile, signModule } from '../../ipa/index.js';
import { defineCommand } from '../command.js';

function sign(path: string): void {
  try {
    const module = readModuleFile(path);
    signModule(module);
    console.log(`Wrote ${printable(module.signaturePath)}.`);
  } catch (error) {
    throw new Error(sentence(`${quoted(path)} cannot be signed: ${messageOf(error)}`));
  }
}

export const command = defineCommand({
  options: {
    sign: { value: 'MODULE', help: "Sign a module with this build's key or else your own, so that it runs in-process" },
    'public-key': { help: "Print this build's public key" },
  },
  async run(options) {
    const manager = new IpaManager({ warn: (message) => console.error(`tscamera: ${message}`) });
    if (options.sign !== undefined) sign(options.sign);
    else if (options['public-key']) process.stdout.write(manager.publicKey ?? '');
    else {
      for (const module of manager.modules()) {
        const { name, pipelineName, pipelineVersion, license } = module.info;
        const reason = manager.reasonToIsolate(module);
        console.log(
          printable(
            `${name} (${pipelineName} ${pipelineVersion}, ${license}) at ${module.path}: ${reason ? `isolated, since ${reason}` : 'in-process'}`,
          ),
        );
      }
    }
    return 0;
  },
});
