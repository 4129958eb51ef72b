import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readCommand } from '../../../dist/library/src/terraform/cli/command-line.js';
import { changesSomething, isStateless } from '../../../dist/library/src/terraform/cli/subcommands.js';

function summaryOf(line) {
  const command = readCommand(line.split(' '), {});
  return [command.subcommand, isStateless(command) ? 'none' : changesSomething(command) ? 'changes' : 'reads'];
}

for (const [line, ...expected] of [
  ['terraform', '', 'none'],
  ['terraform -version', '', 'none'],
  ['terraform state', 'state', 'none'],
  ['terraform stacks deployment-run approve-all-plans', 'stacks', 'changes'],
  ['terraform  apply', 'apply', 'changes'],
  ['terraform rpcapi', 'rpcapi', 'changes'],
  ['terraform brand-new', '', 'changes'],
  ['terraform brand-new -help', '', 'none'],
  ['terraform constructor', '', 'changes'],
  ['terraform state migrate', '', 'changes'],
  ['terraform env delete x', 'workspace delete', 'changes'],
  ['tofu state remove a.b', 'state rm', 'changes'],
  ['tofu state move a.b a.c', 'state mv', 'changes'],
  ['tofu state ls', 'state list', 'reads'],
  ['terragrunt exec -- echo test', 'exec', 'reads'],
  ['terragrunt exec -- tofu apply', 'apply', 'changes'],
  ['terragrunt run --all --report-file output -- plan', 'plan', 'reads'],
  ['terragrunt --working-dir apply run plan --all', 'plan', 'reads'],
  ['terragrunt stack run destroy', 'destroy', 'changes'],
  ['terragrunt stack output', 'stack output', 'reads'],
  ['terragrunt find --as apply', 'find', 'none'],
  ['terragrunt hcl fmt', 'hcl format', 'none'],
  ['terragrunt dag graph', 'dag graph', 'none'],
  ['terragrunt run graph', 'graph', 'reads'],
  ['terragrunt graph destroy', 'destroy', 'changes'],
  ['terragrunt tear-down', 'destroy', 'changes'],
  ['terragrunt run-all hclfmt', 'hclfmt', 'none'],
  ['terragrunt state --terragrunt-log-level debug rm a.b', 'state rm', 'changes'],
  ['terragrunt backend --working-dir x delete', 'backend delete', 'changes'],
  ['terragrunt backend purge', '', 'changes'],
]) {
  test(`${line}: ${expected.join(', ')}`, () => assert.deepEqual(summaryOf(line), expected));
}

test('a shell that asks for completions changes nothing', () => {
  assert.ok(isStateless(readCommand(['terraform', 'terraform', 'ap', 'terraform'], { COMP_LINE: 'terraform ap' })));
});
