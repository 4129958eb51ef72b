// Shows the main job against the simulated AWS, in a scratch HOME that is removed afterwards.

import { environment, LAYERS, layerModule } from './rig/layers.js';
import { pathOf } from './rig/programs.js';
import { resourcesIn, s3Backend, slowModule } from './rig/terraform.js';
import { createWorld, standard } from './rig/world.js';
import { DEV, PROD } from './simulated/aws/index.js';

let cleanUp;
const world = await createWorld({
  after(step) {
    cleanUp = step;
  },
});

async function show(line, status = 0) {
  console.log(`\n$ ${line}`);
  const { child, done } = world.launch(['sh', '-c', line]);
  child.stdout.pipe(process.stdout, { end: false });
  child.stderr.pipe(process.stderr, { end: false });
  if ((await done).status !== status) throw new Error(`${line} failed`);
}

try {
  console.log('A simulated AWS is running on loopback, and a simulated person approves each sign-in.');
  await show('cat tfauth.yaml');
  await show('tfauth login -i prod-admin');
  await show('tfauth exec -i prod-admin -- printenv AWS_PROFILE AWS_REGION');
  await show('tfauth whoami --verify');
  if (pathOf('terraform')) {
    console.log('\nNow the project gets three layers, and two environments with a bucket each.');
    world.configure(standard({ dev: environment('dev', DEV), prod: environment('prod', PROD, { protected: true }) }));
    for (const [name, account] of [
      ['dev-state', DEV],
      ['prod-state', PROD],
    ])
      world.aws.createBucket(name, account);
    for (const layer of LAYERS) world.write(`${layer}/main.tf`, layerModule(world, layer));
    await show(
      'tfauth terraform apply --all -s dev -auto-approve >apply.log 2>&1 && grep -E "^tfauth: layer|^Apply|^IDENTITY|^dev " apply.log',
    );
    await show('TF_WORKSPACE=prod tfauth terraform destroy --all -s dev -auto-approve', 77);

    console.log('\nFrom here on credentials last 6 seconds, and the apply takes 12.');
    Object.assign(world.aws.lifetimes, { token: 6, keys: 6 });
    world.aws.sso.revokeTokens();
    world.write('main.tf', slowModule(s3Backend('acme-prod-state'), 12));
    const bucket = world.aws.createBucket('acme-prod-state', PROD);
    await show('tfauth login -i prod-admin --force >/dev/null 2>&1');
    await show('tfauth exec -i prod-admin -- terraform init >/dev/null');
    const before = world.cloud.count('AssumeRole');
    await show('tfauth exec -i prod-admin -- terraform apply -auto-approve');
    const renewals = world.cloud.count('AssumeRole') - before;
    console.log(
      `\nThe role was renewed ${renewals} times. The state in S3 holds: ${resourcesIn(bucket.get('main.tfstate'))}`,
    );
  } else {
    console.log('\nWith terraform on PATH, this also shows an apply that outlives its credentials.');
  }
} finally {
  await cleanUp();
}
