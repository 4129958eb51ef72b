import { join } from 'node:path';
import type { Environment } from './environment.js';
import { homeFolder } from './paths.js';
import { findProgram } from './programs.js';

const ON_PATH = ['google-chrome', 'google-chrome-stable', 'microsoft-edge', 'chromium', 'chromium-browser'];

function usualPlaces(env: Environment): string[] {
  if (process.platform === 'darwin') {
    return ['/Applications', join(homeFolder(env), 'Applications')].flatMap((folder) =>
      ['Google Chrome', 'Microsoft Edge', 'Chromium'].map((name) => `${folder}/${name}.app/Contents/MacOS/${name}`),
    );
  }
  if (process.platform !== 'win32') return ['/opt/google/chrome/chrome', '/opt/microsoft/msedge/msedge'];
  const folders = [env.ProgramFiles, env['ProgramFiles(x86)'], env.LOCALAPPDATA].flatMap((folder) => folder ?? []);
  const programs = [
    'Google/Chrome/Application/chrome',
    'Microsoft/Edge/Application/msedge',
    'Chromium/Application/chrome',
  ];
  return programs.flatMap((program) => folders.map((folder) => join(folder, `${program}.exe`)));
}

/** The installed Chrome, Edge or Chromium. */
export function findChromium(env: Environment): string | undefined {
  return [...ON_PATH, ...usualPlaces(env)].map((name) => findProgram(name, env)).find(Boolean);
}

/** Chromium refuses to start as root, the usual user in a container, with its sandbox on. */
export function chromiumFlags(): string[] {
  return ['--no-first-run', '--no-default-browser-check', ...(process.getuid?.() === 0 ? ['--no-sandbox'] : [])];
}
