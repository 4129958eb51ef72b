// A command that starts several children must start no more after a signal, and has still to say how to go on.

const ENDING: NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP'];

let received: NodeJS.Signals | undefined;
let children = 0;
let whileIdle: Promise<NodeJS.Signals> | undefined;

export const interruption = (): NodeJS.Signals | undefined => received;
/** Only a signal loads `node:os`, which a shim has no other use for. */
export const statusOfSignal = (signal: NodeJS.Signals): number =>
  128 + process.getBuiltinModule('node:os').constants.signals[signal];

/** Returns the function to call when the child has ended. */
export function countChild(): () => void {
  children++;
  return () => void children--;
}

/** Resolves at a signal that no child is there to take, as during a sign-in or a wait. */
export function signalWhileIdle(): Promise<NodeJS.Signals> {
  whileIdle ??= new Promise((resolve) => {
    // Each running child has listeners of its own.
    process.setMaxListeners(0);
    for (const signal of ENDING) {
      process.on(signal, () => {
        received ??= signal;
        if (children === 0) resolve(signal);
      });
    }
  });
  return whileIdle;
}
