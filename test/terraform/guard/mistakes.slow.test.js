import assert from 'node:assert/strict';
import { cpSync, rmSync, symlinkSync } from 'node:fs';
import { describe, test } from 'node:test';
import { bound, createGuardWorld, moduleWith, WAYS } from '../../rig/guard.js';
import { needs } from '../../rig/programs.js';

const APPLY = 'terraform apply -auto-approve';
const DESTROY = 'terraform destroy -auto-approve';
const LOCAL = 'backend "local" {}';
const PROTECTED = { protected: true };
const onPath = (stage) => ({ var_files: [`${stage}.tfvars`], backend_config: { path: `state/${stage}.tfstate` } });

for (const way of Object.keys(WAYS)) {
  describe(`real Terraform, started by ${way}`, { concurrency: 2, ...needs('terraform', 'make', 'bash') }, () => {
    /** dev and prod share a module, and prod has been applied. */
    async function twoBackends(t, more = {}) {
      const world = await createGuardWorld(
        t,
        { dev: bound(onPath('dev')), prod: bound(onPath('prod'), PROTECTED), ...more },
        way,
      );
      world.write('main.tf', moduleWith(LOCAL));
      for (const stage of ['dev', 'prod']) world.write(`${stage}.tfvars`, `stage = "${stage}"`);
      await world.works('-i prod --yes', 'terraform init');
      await world.works('-i prod --yes', APPLY);
      return world;
    }

    test('stays out of another environment’s folder', async (t) => {
      const shared = { dev: { kind: 'ambient' }, prod: { kind: 'ambient', ...PROTECTED } };
      const world = await createGuardWorld(t, { ...shared, audit: bound({ folders: 'audit/**' }) }, way);
      for (const [stage, other] of [
        ['dev', 'prod'],
        ['prod', 'dev'],
      ]) {
        world.write(`envs/${stage}/tfauth.yaml`, {
          auth: { identities: { [stage]: { default: true }, [other]: null, audit: null } },
        });
        world.write(`envs/${stage}/main.tf`, moduleWith());
      }
      world.write('audit/trail/main.tf', moduleWith());
      await world.works('--yes', APPLY, { cwd: 'envs/prod' });
      symlinkSync('../prod', world.path('envs/dev/link'));

      const removed = /prod\/tfauth.yaml removes the identity dev/;
      const inDev = { cwd: 'envs/dev' };
      await world.refuses('', 'terraform -chdir=../prod destroy -auto-approve', removed, inDev);
      await world.refuses('', 'terraform -chdir=link destroy -auto-approve', removed, inDev);
      if (way !== 'direct') await world.refuses('', `cd ../prod && ${DESTROY}`, removed, inDev);
      await world.refuses(
        '',
        'terraform -chdir=../../audit/trail plan',
        /audit\/trail belongs to audit, and this run is dev/,
        inDev,
      );
      await world.refuses('-i dev', 'terraform -chdir=envs/dev plan -state=../../audit/trail/x', /belongs to audit/);
      await world.works('', 'terraform -chdir=../prod validate', inDev);
      assert.equal(world.seenIn('envs/prod/terraform.tfstate'), 'default/none');
    });

    test('does not apply another environment’s plan, wherever it was made', async (t) => {
      const world = await twoBackends(t, { reader: bound(onPath('prod')) });
      await world.works('-i prod --yes', 'terraform plan -destroy -out=p');
      // The next CI job has the file, and nothing else.
      rmSync(`${world.data}/plans`, { recursive: true });
      const said =
        /plan p is for .*prod.tfstate\), which belongs to prod, reader, and this run is dev in .*dev.tfstate/;
      await world.refuses('-i dev', 'terraform apply p', said);
      await world.works('-i dev', 'terraform init');
      await world.refuses('-i dev', 'terraform apply p', said);
      assert.equal(world.seenIn('state/prod.tfstate'), 'default/prod');

      await world.works('-i reader', 'terraform apply p');
      assert.equal(world.seenIn('state/prod.tfstate'), undefined);
    });

    test('does not take another’s variable file, and asks before it changes prod', needs('script'), async (t) => {
      const world = await twoBackends(t);
      await world.refuses(
        '-i prod --yes',
        `${APPLY} -var-file=dev.tfvars`,
        /dev.tfvars belongs to dev, and this run is prod/,
      );
      for (const [answer, seen] of [
        ['dev', 'default/prod'],
        ['prod', undefined],
      ]) {
        const run = world.terminal(world.argumentsFor('-i prod', DESTROY));
        await run.answer(/prod is protected. To confirm .*, type its name/, answer);
        const refused = way === 'make' ? 2 : 77;
        assert.equal((await run.done).status, answer === 'prod' ? 0 : refused, run.screen());
        assert.equal(world.seenIn('state/prod.tfstate'), seen);
      }
    });

    test('does not use another’s backend, or one that is no longer its own', async (t) => {
      const world = await twoBackends(t, { anyone: { kind: 'ambient' } });
      const theirs = /prod.tfstate\), .* belongs to prod, and this run is/;
      await world.refuses('-i dev', 'terraform init -backend-config=path=state/../state/prod.tfstate', theirs);
      world.write('other.tfbackend', '# not prod\r\npath = "./state/prod.tfstate"\r\n');
      await world.refuses('-i anyone', 'terraform init -backend-config other.tfbackend', theirs);
      cpSync(world.path('.terraform/tfauth/prod/terraform.tfstate'), world.path('.terraform/terraform.tfstate'));
      await world.refuses('-i anyone', DESTROY, theirs);
      await world.refuses('-i anyone', 'terraform init -force-copy -backend-config=path=mine', theirs);
      assert.equal(world.seenIn('state/prod.tfstate'), 'default/prod');

      await world.works('-i dev', 'terraform init');
      world.write('tfauth.yaml', world.read('tfauth.yaml').replace('state/dev', 'moved/dev'));
      await world.refuses(
        '-i dev',
        'terraform plan',
        /initialised for .*state\/dev.* is now .*moved\/dev.*\n.*terraform init/,
      );
      await world.works('-i dev', 'terraform init -reconfigure');
      await world.works('-i dev', APPLY);
      assert.equal(world.seenIn('moved/dev.tfstate'), 'default/dev');
    });

    test('gives each layer a state of its own, and only the variable files that it has', async (t) => {
      const terraform = {
        var_files: [{ file: '{module}/dev.tfvars', optional: true }],
        backend_config: { path: '../state/{layer}/dev.tfstate' },
      };
      const world = await createGuardWorld(t, { dev: bound(terraform) }, way);
      world.write('net/dev.tfvars', 'stage = "net"');
      for (const layer of ['net', 'app']) {
        world.write(`${layer}/main.tf`, moduleWith(LOCAL));
        await world.works('', `terraform -chdir=${layer} init`);
        await world.works('', APPLY, { cwd: layer });
      }
      assert.deepEqual(
        ['net', 'app'].map((layer) => world.seenIn(`state/${layer}/dev.tfstate`)),
        ['default/net', 'default/none'],
      );
    });

    test('moves between the workspaces that it is allowed, each with its file', async (t) => {
      const own = { workspace: 'dev', allowed_workspaces: ['dev-*'], var_files: ['{workspace}.tfvars'] };
      const world = await createGuardWorld(
        t,
        { dev: bound(own), prod: bound({ ...own, workspace: 'prod', allowed_workspaces: undefined }) },
        way,
      );
      world.write('main.tf', moduleWith());
      for (const name of ['dev', 'dev-eu', 'prod']) world.write(`${name}.tfvars`, `stage = "${name}"`);
      const inTurn = async (...lines) => {
        for (const line of lines) await world.works('-i dev', line);
      };
      await inTurn('terraform workspace select -or-create dev', APPLY, 'terraform workspace new dev-eu', APPLY);
      for (const name of ['dev', 'dev-eu'])
        assert.equal(world.seenIn(`terraform.tfstate.d/${name}/terraform.tfstate`), `${name}/${name}`);
      await world.refuses('-i dev', 'terraform plan -var-file=prod.tfvars', /belongs to prod/);
      await world.refuses('-i dev', 'terraform workspace select prod', /belongs to prod/);

      await inTurn('terraform workspace delete -force dev-eu');
      assert.ok(!world.exists('terraform.tfstate.d/dev-eu'));
      assert.equal((await world.works('-i dev', 'terraform output -raw seen')).stdout, 'dev/dev');
      await inTurn('terraform workspace select default');
      await world.refuses('-i dev', DESTROY, /workspace default, selected/);
      await inTurn('terraform workspace delete -force dev');
      assert.ok(!world.exists('terraform.tfstate.d/dev'));
    });
  });
}
