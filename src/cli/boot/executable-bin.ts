// The single executable holds its code compiled already, and is Docker's helper too when it is called by that name.
import { replaceStreamsOfDevTty } from '../../system/runtime/bun.js';
import { enterCli } from './start.js';

replaceStreamsOfDevTty();

if (/(?:^|[/\\])docker-credential-tfauth(?:\.exe)?$/i.test(process.argv0)) {
  void import('./main.js').then(({ dockerMain }) => dockerMain(process.argv.slice(2)));
} else enterCli(() => import('./main.js'));
