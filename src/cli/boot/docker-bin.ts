#!/usr/bin/env node
import { loadMain } from './load-main.js';

void loadMain().dockerMain(process.argv.slice(2));
