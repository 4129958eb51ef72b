// Small programs on the Go libraries that Terraform uses, built from Debian's copies of them.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { REPOSITORY } from './world.js';

const GOPATH = '/usr/share/gocode';
export const GO = ['go', `${GOPATH}/src/github.com/aws/aws-sdk-go-v2`, `${GOPATH}/src/golang.org/x/oauth2/google`];

export const GO_TEMPLATES = ['go', `${GOPATH}/src/github.com/Masterminds/sprig`];

export const GO_YAML = ['go', `${GOPATH}/src/gopkg.in/yaml.v3`];

/** Builds one of the programs in go/ to `output`. */
export async function buildProbe(name, output, GOOS = '') {
  const GOCACHE = join(REPOSITORY, 'node_modules/.cache/go');
  const env = { PATH: process.env.PATH, GOPATH, GOCACHE, GOOS, GO111MODULE: 'off', CGO_ENABLED: '0' };
  await promisify(execFile)('go', ['build', '-o', output, '.'], { cwd: join(import.meta.dirname, 'go', name), env });
  return output;
}
