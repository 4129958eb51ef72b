#!/usr/bin/env node
import { enterCli } from './start.js';

enterCli(async (command) => (await import('./load-main.js')).loadMain(command));
