// The manual's Terraform for the clouds' side of CI, and whom it lets in when the manual's workflows sign in.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { load } from 'js-yaml';
import { blocksOf, read, writeNamed } from '../rig/manual.js';
import { needs, PROVIDER_MIRROR } from '../rig/programs.js';
import { s3Backend } from '../rig/terraform.js';
import { createWorld } from '../rig/world.js';
import { PROD } from '../simulated/aws/index.js';
import { verifyJwt } from '../simulated/jwt.js';
import { json } from '../simulated/replies.js';

const PAGE = read('docs/ci-trust.md');
const GITHUB = read('docs/ci.md').split('## GitLab')[0];
const sectionOn = (cloud) => PAGE.split(/^## /m).find((text) => text.startsWith(cloud));

const PLAN_CLIENT = 'a991a991-0000-4000-8000-000000000008';
const DEPLOY_CLIENT = 'a991a991-0000-4000-8000-000000000002';
const AWS_PROVIDER = `arn:aws:iam::${PROD}:oidc-provider/token.actions.githubusercontent.com`;
const emailOf = (job) => `github-${job}@acme-prod.iam.gserviceaccount.com`;

/** What the clouds would choose. All the rest is the page's, and no provider calls a cloud. */
const GIVEN = {
  'aws_iam_openid_connect_provider.github': { arn: AWS_PROVIDER },
  'google_iam_workload_identity_pool.ci': { name: 'projects/123456/locations/global/workloadIdentityPools/ci-jobs' },
  ...Object.fromEntries(
    Object.entries({ plan: PLAN_CLIENT, deploy: DEPLOY_CLIENT }).flatMap(([job, id]) => [
      [
        `google_service_account.ci["${job}"]`,
        { name: `projects/acme-prod/serviceAccounts/${emailOf(job)}`, member: `serviceAccount:${emailOf(job)}` },
      ],
      [`azuread_application_registration.ci["${job}"]`, { id: `/applications/${id}`, client_id: id }],
      [`azuread_service_principal.ci["${job}"]`, { object_id: id }],
    ]),
  ),
};

const PLAN_WITHOUT_CLOUDS = [
  ...['aws', 'google', 'azurerm', 'azuread'].map((name) => `mock_provider "${name}" {}`),
  ...Object.entries(GIVEN).map(
    ([target, values]) =>
      `override_resource {\noverride_during = plan\ntarget = ${target}\nvalues = ${JSON.stringify(values)}\n}`,
  ),
  'run "plan" { command = plan }',
].join('\n');

/** Has the plan show all that the page sets: for each resource, a list of its instances. */
function reportOfResources() {
  const resources = [...PAGE.matchAll(/^resource "(\w+)" "(\w+)" \{\n(.*?)^\}/gms)].map(([, type, name, body]) => {
    const settings = body.match(/(?<=^ {2})(?!for_each|depends_on)\w+/gm).map((key) => `${key} = it.${key}`);
    const instances = body.includes('for_each') ? `${type}.${name}` : `[${type}.${name}]`;
    return `"${type}.${name}" = [for it in ${instances} : { ${settings.join(', ')} }]`;
  });
  return `output "made" { value = base64encode(jsonencode({ ${resources.join(', ')} })) }`;
}

/** `terraform test` validates with the real providers first. A `validate` beside it would load them all once more. */
async function planPage(t) {
  const world = await createWorld(t, null);
  world.write('~/.terraformrc', `provider_installation {\n filesystem_mirror { path = "${PROVIDER_MIRROR}" }\n}`);
  writeNamed(world, blocksOf(PAGE, 'hcl'));
  world.write('trust/report.tf', reportOfResources());
  world.write('trust/plan.tftest.hcl', PLAN_WITHOUT_CLOUDS);
  const script = 'terraform init -no-color >/dev/null; terraform test -verbose -no-color';
  const { status, screen } = await world.sh(script, { cwd: 'trust' });
  assert.equal(status, 0, screen);
  assert.doesNotMatch(screen, /Warning:/);
  const [, made] = /\+ made += "(.*)"/.exec(screen) ?? assert.fail(screen);
  return JSON.parse(Buffer.from(made, 'base64'));
}

/** Who GitHub says that a workflow's job is, and as whom the job signs in. */
function jobOf(name) {
  const { on, jobs } = load(blocksOf(GITHUB, 'yaml').find(({ file }) => file.endsWith(`/${name}.yml`)).code);
  const { environment, permissions, env, steps } = jobs[name];
  assert.equal(permissions['id-token'], 'write');
  const trigger = on === 'pull_request' ? on : `ref:refs/heads/${on.push.branches.join()}`;
  const inputs = steps.find(({ uses }) => uses === './tools/tfauth')?.with;
  const lines = steps.flatMap(({ run }) => (run?.includes('terraform') ? run : []));
  return {
    subject: `repo:acme/infra:${environment ? `environment:${environment}` : trigger}`,
    profile: inputs?.profile ?? env.TFAUTH_PROFILE,
    identity: inputs?.identity ?? /-i (\S+)/.exec(lines.at(-1))[1],
    lines,
  };
}

function trustInAws({ aws, cloud }, made) {
  const [{ url, client_id_list }] = made['aws_iam_openid_connect_provider.github'];
  assert.equal(url, verifyJwt(cloud.ci.issue('any')).iss);
  aws.audiences = client_id_list;
  aws.roles.clear();
  for (const { name, assume_role_policy } of made['aws_iam_role.ci']) {
    const [{ Principal, Condition }] = JSON.parse(assume_role_policy).Statement;
    const wanted = (claim) => Condition.StringEquals[`${new URL(url).host}:${claim}`];
    assert.deepEqual([Principal.Federated, [wanted('aud')]], [AWS_PROVIDER, client_id_list]);
    aws.roles.set(`arn:aws:iam::${PROD}:role/${name}`, { subject: wanted('sub') });
  }
}

/** The simulated Google and Entra each have one fixed trust, so their exchanges are answered here. */
function trustInGoogle({ google, cloud }, made) {
  const [provider] = made['google_iam_workload_identity_pool_provider.github'];
  const pool = `//iam.googleapis.com/projects/123456/locations/global/workloadIdentityPools/${provider.workload_identity_pool_id}`;
  const audience = `${pool}/providers/${provider.workload_identity_pool_provider_id}`;
  const subjects = JSON.parse(provider.attribute_condition.replace('assertion.sub in ', ''));
  assert.deepEqual(provider.attribute_mapping, { 'google.subject': 'assertion.sub' });
  cloud.fail(/^sts\.googleapis\.com\/v1\/token /, ({ form }) => {
    const { iss, aud, sub } = verifyJwt(form.subject_token);
    const [{ issuer_uri, allowed_audiences }] = provider.oidc;
    const isMeant = form.audience === audience && (allowed_audiences ?? [audience, `https:${audience}`]).includes(aud);
    if (!isMeant || iss !== issuer_uri || !subjects.includes(sub)) return json({ error: 'unauthorized_client' }, 400);
    return json(google.issue(`principal:${pool}/subject/${sub}`, form.scope.split(' ')));
  });
  google.creators.clear();
  for (const { service_account_id, role, member } of made['google_service_account_iam_member.ci']) {
    assert.equal(role, 'roles/iam.workloadIdentityUser');
    google.creators.set(service_account_id.split('/').at(-1), [member]);
  }
  assert.deepEqual(
    made['google_service_account.ci'].map(({ account_id }) => account_id),
    [...google.creators.keys()].map((email) => email.split('@')[0]),
  );
}

function trustInAzure({ azure, cloud }, made) {
  cloud.fail(/^login\.microsoftonline\.com\/\S+\/token /, ({ form }) => {
    const { iss, aud, sub } = verifyJwt(form.client_assertion);
    const matches = ({ application_id, issuer, audiences, subject }) =>
      application_id.endsWith(form.client_id) && issuer === iss && audiences.includes(aud) && subject === sub;
    if (!made['azuread_application_federated_identity_credential.ci'].some(matches))
      return json({ error: 'invalid_client', error_description: 'AADSTS700213: No matching record found.' }, 401);
    const claims = { appid: form.client_id, oid: form.client_id };
    const access_token = azure.issue(form.scope.split('/.default')[0], claims);
    return json({ access_token, token_type: 'Bearer', expires_in: 3600 });
  });
}

/** `grants` pairs each principal with a role of its. `plan` and `deploy` are the roles that those jobs should get. */
const CLOUDS = {
  AWS: {
    profiles: GITHUB,
    trust: trustInAws,
    grants: (made) =>
      made['aws_iam_role_policy_attachment.ci'].map(({ role, policy_arn }) => [`/${role}/`, policy_arn.split('/')[1]]),
    plan: ['ReadOnlyAccess'],
    deploy: ['AdministratorAccess'],
  },
  Google: {
    profiles: sectionOn('Google'),
    trust: trustInGoogle,
    grants: (made) =>
      [...made['google_project_iam_member.ci'], ...made['google_storage_bucket_iam_member.state']].map(
        ({ member, role }) => [member.split(':')[1], role],
      ),
    plan: ['roles/viewer', 'roles/storage.objectViewer'],
    deploy: ['roles/editor', 'roles/storage.objectAdmin'],
  },
  Azure: {
    profiles: sectionOn('Azure'),
    trust: trustInAzure,
    grants: (made) =>
      [...made['azurerm_role_assignment.subscription'], ...made['azurerm_role_assignment.state']].map(
        ({ principal_id, role_definition_name }) => [principal_id, role_definition_name],
      ),
    plan: ['Reader', 'Storage Blob Data Reader'],
    deploy: ['Contributor', 'Storage Blob Data Contributor'],
  },
};

test('the real providers accept the manual’s trust in CI', needs('terraform>=1.11', PROVIDER_MIRROR), async (t) => {
  const made = await planPage(t);
  const jobs = { plan: jobOf('plan'), deploy: jobOf('deploy') };

  async function jobWorld(t, { profiles, trust }) {
    const world = await createWorld(t, {});
    writeNamed(world, blocksOf(profiles, 'yaml'));
    trust(world, made);
    Object.assign(world.env, world.cloud.ci.job);
    return world;
  }
  const signIn = ({ identity, profile }) => `whoami ${identity} --verify --profile ${profile}`;

  for (const [name, cloud] of Object.entries(CLOUDS)) {
    for (const [job, { subject }] of Object.entries(jobs)) {
      await t.test(`${name} gives ${job}.yml ${cloud[job].join(' and ')}`, async (t) => {
        const world = await jobWorld(t, cloud);
        world.cloud.ci.subject = subject;
        const { stdout } = await world.ok(signIn(jobs[job]));
        const roles = cloud.grants(made).flatMap(([principal, role]) => (stdout.includes(principal) ? role : []));
        assert.deepEqual(roles, cloud[job], stdout);
      });
    }

    await t.test(`${name} refuses a pull request that asks for the deployer`, async (t) => {
      const world = await jobWorld(t, cloud);
      world.cloud.ci.subject = jobs.plan.subject;
      await world.fails(77, signIn(jobs.deploy));
    });
  }

  await t.test('plan.yml writes nothing to the state’s bucket', async (t) => {
    const world = await jobWorld(t, CLOUDS.AWS);
    const { subject, identity, profile, lines } = jobs.plan;
    world.cloud.ci.subject = subject;
    world.aws.createBucket('state', PROD);
    world.write('main.tf', `terraform {\n${s3Backend('state')}\n}\nresource "terraform_data" "it" {}`);
    const action = `eval "$(tfauth env --refreshing -i ${identity} --profile ${profile})"`;
    const { screen } = await world.sh([action, ...lines].join('\n'));
    assert.match(screen, /1 to add/);
    assert.deepEqual(
      world.cloud.callsTo('S3').filter(({ method }) => !['GET', 'HEAD'].includes(method)),
      [],
    );
  });
});
