#!/usr/bin/env node
import { keepPipesBlocking } from '../../terminal/blocking-pipes.js';
import { enterCli } from './start.js';

keepPipesBlocking();
enterCli(async (command) => (await import('./load-main.js')).loadMain(command));
