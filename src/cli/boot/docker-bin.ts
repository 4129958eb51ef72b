#!/usr/bin/env node
import { keepPipesBlocking } from '../../terminal/blocking-pipes.js';
import { loadMain } from './load-main.js';

keepPipesBlocking();
void loadMain().dockerMain(process.argv.slice(2));
