// The single executable holds its code compiled already, and is Docker's helper too when it is called by that name.
import { basename } from 'node:path';
import { enterCli } from './entry.js';

if (['docker-credential-tfauth', 'docker-credential-tfauth.exe'].includes(basename(process.argv0).toLowerCase())) {
  void import('./main.js').then(({ dockerMain }) => dockerMain(process.argv.slice(2)));
} else enterCli(() => import('./main.js'));
