#!/usr/bin/env node
void import('./main.js').then(({ dockerMain }) => dockerMain(process.argv.slice(2)));
