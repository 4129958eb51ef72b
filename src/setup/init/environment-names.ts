// The environment that a path seems to be named after. `init` only offers it, and a person decides.

const USUAL_NAME =
  /(?:^|[._-])(?:dev(?:elopment)?|test|qa|uat|stag(?:e|ing)|stg|sandbox|prod(?:uction)?|prd)(?:$|[._\d-])/i;
const HOLDS_ENVIRONMENTS = /^(?:envs?|environments?|live)$/;
const NAMED_AS_ONE = /^env[_-]/;
/** Words that say what a file or folder is, and not whose. */
const ROLE = `(?:\\{layer\\}|envs?|environments?|live|(?:tf)?backends?|(?:tf)?state|remote|conf|configs?|settings|(?:tf)?vars|variables|terraform|auto|s3|gcs|azurerm)`;
const ROLES_AROUND = new RegExp(`^(?:${ROLE}(?:[._-]|$))+|(?:[._-]${ROLE})+$`, 'g');
const SAMPLE = /example|sample|template/;
const NO_ENVIRONMENT = /secret|common|global|shared|default/;

/** `env_dev`, `dev-backend` and `dev.s3` all give `dev`, and `backends` gives nothing. */
const ownPartOf = (step: string): string => step.replace(ROLES_AROUND, '');

const usualStep = (steps: string[]): number => steps.findIndex((step) => USUAL_NAME.test(step));

/** For a module's folder: the name, and the number of steps that lead to the environment's own folder. */
export function environmentOfFolder(steps: string[]): { name: string; depth: number } | undefined {
  const held = steps.findIndex((step, at) => NAMED_AS_ONE.test(step) || HOLDS_ENVIRONMENTS.test(steps[at - 1] ?? ''));
  const at = held < 0 ? usualStep(steps) : held;
  const name = ownPartOf(steps[at] ?? '');
  return name && !steps.some((step) => SAMPLE.test(step)) ? { name, depth: at + 1 } : undefined;
}

/** `steps` end with the file's name, less its ending. The result is empty if all of them only say what the file is. */
export function environmentOfFile(steps: string[]): string | undefined {
  if (steps.some((step) => SAMPLE.test(step))) return undefined;
  const parts = steps.map(ownPartOf);
  const usual = usualStep(parts);
  // `eu/dev.tfvars` and `us/dev.tfvars` are two environments.
  const leading = parts.slice(0, usual + 1).filter(Boolean);
  const first = parts.findIndex(Boolean);
  const isHeld = first !== 0 || steps.length === 1 || NAMED_AS_ONE.test(steps[0] ?? '');
  const name = usual >= 0 ? leading.join('-') : isHeld ? (parts[first] ?? '') : undefined;
  return name && NO_ENVIRONMENT.test(name) ? undefined : name;
}
