#!/usr/bin/env node
import { enterCli } from './entry.js';

enterCli(async (command) => (await import('./load-main.js')).loadMain(command));
