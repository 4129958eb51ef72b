// Lets the user choose among the Google Cloud projects that their sign-in can see.
import * as v from 'valibot';
import { listProjects } from '../../clouds/gcp/project-list.js';
import { projectId, serviceAccount } from '../../clouds/gcp/settings.js';
import type { Session } from '../../resolver/session.js';
import type { Choice } from '../../terminal/prompts.js';
import { askSetting, orEmpty } from './answers.js';
import { askToAdd, type Draft, suggestNext } from './draft.js';
import { addProvider } from './entries.js';
import { choicesOf, chooseSome, listSignedIn, slug, wantsRetry } from './offers.js';

async function projectsOf(session: Session, name: string, kind: string): Promise<Choice<string>[]> {
  const projects = await listSignedIn(session, name, { kind }, async (credentials) =>
    credentials.type === 'gcp' ? listProjects(credentials, session) : [],
  );
  const titles = new Map(projects.map((project) => [project.projectId, project.name]));
  const ids = [...titles.keys()].filter((id) => v.is(projectId, id)).sort();
  return choicesOf(ids, (id) => [id, titles.get(id) ?? '']);
}

async function addProject(draft: Draft, provider: string, chosen?: string): Promise<string> {
  const project_id = chosen ?? (await askSetting('Project id', projectId));
  const email = await askSetting(
    `Service account to act as in ${project_id} (Enter for none)`,
    orEmpty(serviceAccount),
  );
  return askToAdd(draft, slug(project_id), {
    kind: email ? 'gcp/service-account' : 'gcp/project',
    via: { provider },
    principal: { project_id, service_account_email: email || undefined },
  });
}

/** `login` is the gcloud command that signs in for this kind. */
export async function askForGoogle(draft: Draft, kind: string, login: string): Promise<void> {
  const { session } = draft;
  const provider = addProvider(session.config, draft, 'google', { kind });
  do {
    const projects = await projectsOf(session, provider, kind);
    if (projects.length === 0) continue;
    const choices = [...projects, { value: undefined, name: 'One that is not listed' }];
    return chooseSome(draft, 'project', choices, (id) => addProject(draft, provider, id));
  } while (await wantsRetry('project', `Try again, after "${login}" in another terminal`, 'Type a project id'));
  suggestNext(draft, 'login', await addProject(draft, provider));
}
