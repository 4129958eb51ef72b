// Answers the calls that must be quickest, and starts the detached parts, without loading the rest.
import manifest from '../../../package.json' with { type: 'json' };
import { credentialProcessOutput } from '../../clouds/aws/credential-process.js';
import { decodeArguments, originOf } from '../../system/self.js';
import { print } from '../../terminal/streams.js';
import type * as Main from './main.js';

const GROUP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'];

type LoadMain = (command?: string) => Promise<typeof Main>;

/** The identity and the run that a plain `credential-process` call asks about. */
function parseHelperCall([command, first, second, ...rest]: string[]): { identity: string; run?: string } | undefined {
  if (command !== 'credential-process' || !first || !second || rest.length > 0) return undefined;
  if (first === '-i' || first === '--identity') return { identity: second };
  if (!first.startsWith('--identity=') || !second.startsWith('--run=')) return undefined;
  return { identity: first.slice('--identity='.length), run: second.slice('--run='.length) };
}

/** A signal to the whole group is meant for Terraform, which needs the answer to save its state. It ends us if there is none. */
async function despiteGroupSignals<Answer>(ask: () => Promise<Answer | undefined>): Promise<Answer | undefined> {
  let received: NodeJS.Signals | undefined;
  const note = (signal: NodeJS.Signals): void => {
    received = signal;
  };
  for (const signal of GROUP_SIGNALS) process.on(signal, note);
  const answer = await ask();
  if (answer) return answer;
  for (const signal of GROUP_SIGNALS) process.off(signal, note);
  if (received) process.kill(process.pid, received);
  return undefined;
}

async function answerFromRun(args: string[]): Promise<boolean> {
  const call = parseHelperCall(args);
  if (!call) return false;
  const { askRun, readServerFile } = await import('../../run/server/client.js');

  const { TFAUTH_RUN, TFAUTH_CONFIG, TFAUTH_PROFILE } = process.env;
  const server = readServerFile(call.run ?? TFAUTH_RUN);
  if (!server || (!call.run && server.origin !== originOf(process.cwd(), TFAUTH_CONFIG, TFAUTH_PROFILE))) return false;
  const ask = (): ReturnType<typeof askRun> => askRun(server, { identity: call.identity });
  const served = await (call.run ? despiteGroupSignals(ask) : ask());
  if (served?.credentials.type !== 'aws') return false;
  print(credentialProcessOutput(served.credentials, served.expiry));
  return true;
}

async function start(args: string[], loadMain: LoadMain): Promise<void> {
  if (args.length === 1 && ['--version', 'version'].includes(args[0] ?? '')) return print(manifest.version);
  if (args.join(' ') === 'internal agent') return (await import('../../store/agent.js')).runAgent();
  if (args.join(' ') === 'internal redirect') return (await import('./redirect.js')).runRedirect();
  if (args[0] === 'shim' || args[0] === 'shim-file') {
    const { partsOfShim, runShim } = await import('../../run/shims/shim.js');
    return runShim(args[0] === 'shim' ? args.slice(1) : partsOfShim(args.slice(1)), async (question) =>
      (await loadMain()).askToConfirm(question),
    );
  }
  if (!(await answerFromRun(args))) await (await loadMain(args[0])).main(args);
}

export function enterCli(load: LoadMain): void {
  let main: Promise<typeof Main> | undefined;
  const loadMain: LoadMain = (command) => {
    main ??= load(command);
    return main;
  };
  start(decodeArguments(process.argv.slice(2)), loadMain).catch(async (error) => (await loadMain()).fail(error));
}
