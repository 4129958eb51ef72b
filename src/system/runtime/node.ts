// Every run loads this file, so Node's larger modules are asked for only where they are used.
import type { ChildProcess } from 'node:child_process';
import { openSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Accept, CipherSettings, Connection, Keyboard, Listener, Receiver, Runtime, Spawned } from './contract.js';

export const CIPHER = 'aes-256-gcm';
export const TAG_BYTES = 16;

export const nodeCrypto = (): typeof import('node:crypto') => process.getBuiltinModule('node:crypto');

export function spawnedFrom(child: ChildProcess): Spawned {
  const ended: Spawned['ended'] = new Promise((resolve, reject) => {
    child.on('exit', (code, signal) => resolve({ code, signal }));
    child.on('error', (error) => {
      // Also emitted when a signal cannot be delivered, which must not end the run.
      if (!('syscall' in error) || error.syscall !== 'kill') reject(error);
    });
  });
  const closed = (descriptor: number): Promise<void> =>
    new Promise((resolve) => {
      const pipe = child.stdio?.[descriptor];
      if (pipe && 'resume' in pipe) pipe.on('error', resolve).on('close', resolve).resume();
      else resolve();
    });
  const { pid, stdout, stderr } = child;
  return { pid, kill: (signal) => child.kill(signal), stdout, stderr, closed, ended };
}

async function listen(accept: Accept): Promise<Listener> {
  const server = process.getBuiltinModule('node:net').createServer({ pauseOnConnect: true, noDelay: true }, accept);
  await new Promise<void>((resolve, reject) => server.on('error', reject).listen(0, '127.0.0.1', resolve));
  return { port: (server.address() as AddressInfo).port, close: () => void server.close() };
}

export function connectionOver(socket: Duplex, { data, close }: Receiver): Connection {
  // The other side's end comes a few milliseconds before Node has closed the socket.
  const early = (): void => {
    socket.off('close', close);
    close(false);
  };
  socket
    .on('error', () => {})
    .on('data', data)
    .on('close', close)
    .on('end', early);
  return {
    opened: new Promise((resolve) => socket.once('ready', resolve).once('close', resolve)),
    write: (content) => void socket.write(content),
    destroy: () => void socket.destroy(),
  };
}

async function decrypt({ key, nonce, associatedData }: CipherSettings, encrypted: Buffer): Promise<Buffer> {
  const decipher = nodeCrypto().createDecipheriv(CIPHER, key, nonce, { authTagLength: TAG_BYTES });
  decipher.setAAD(associatedData).setAuthTag(encrypted.subarray(-TAG_BYTES));
  return Buffer.concat([decipher.update(encrypted.subarray(0, -TAG_BYTES)), decipher.final()]);
}

function openKeyboard(path: string): Keyboard {
  const input = new (process.getBuiltinModule('node:tty').ReadStream)(openSync(path, 'r+'));
  return { input, close: () => void input.destroy() };
}

export const node: Runtime = {
  isSingleExecutable: false,
  spawnOnPosix: (program, args, settings) =>
    spawnedFrom(process.getBuiltinModule('node:child_process').spawn(program, args, settings)),
  listen,
  connect: (endpoint, receiver) =>
    connectionOver(process.getBuiltinModule('node:net').connect(endpoint).setNoDelay(), receiver),
  randomBytes: (count) => nodeCrypto().randomBytes(count),
  startSha256: () => nodeCrypto().createHash('sha256'),
  decrypt,
  openKeyboard,
  openScreen: (path) => new (process.getBuiltinModule('node:tty').WriteStream)(openSync(path, 'r+')),
  loadWholeValibot: async () => process.getBuiltinModule('node:module').createRequire(import.meta.filename)('valibot'),
};
