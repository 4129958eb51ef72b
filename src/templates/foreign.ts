// Tells the braces that are meant for another program, as in `docker ps --format '{{.Names}}'`, from a template's own.

import { type Action, actionsIn } from './actions.js';
import { ATMOS_WORDS } from './atmos-words.js';
import { BLOCKS, checkSize } from './parse.js';
import { isFunction } from './pipeline.js';

const KEYWORDS = [...BLOCKS, 'else', 'end', 'true', 'false'];

/** Any other word needs values to be of use, so `{{date}}` is somebody's placeholder. */
const STAND_ALONE = [...KEYWORDS, 'now', 'uuidv4', 'break', 'continue'];

/** `either` is for one that reads no data, such as `{{"\t"}}`. */
type Owner = keyof SortedActions | 'either';

export interface SortedActions {
  own: Action[];
  foreign: Action[];
  /** Those that read no data, and have a function that Atmos has and we lack. */
  unsupported: Action[];
}

/** `env` is also one of Gomplate's namespaces, as in `env.Getenv`. */
export function unsupportedWordIn({ tokens }: Action): string | undefined {
  const isNamespace = (at: number): boolean => tokens[at]?.text === 'env' && /^\.\w/.test(tokens[at + 1]?.text ?? '');
  const at = tokens.findIndex(({ text }, at) => ATMOS_WORDS.has(text) || isNamespace(at));
  return isNamespace(at) ? `env${tokens[at + 1]?.text}` : tokens[at]?.text;
}

/** `{{.Env}}` alone is Docker's, so a name of the data counts only where something is taken from it. */
function readsOwnData({ tokens }: Action, names: string[]): boolean {
  return tokens.some(({ text }, at) => {
    const [, name = '', more] = /^\$?\.(\w+)(\.)?/.exec(text) ?? [];
    const isTakenFrom = Boolean(more) || tokens[at - 1]?.text === 'index' || /^[a-z]/.test(name);
    return (names.includes(name) && isTakenFrom) || (text === 'env' && /^["`]/.test(tokens[at + 1]?.text ?? ''));
  });
}

const isUnknownWord = (word: string): boolean =>
  /^[a-z_]/i.test(word) && !isFunction(word) && !KEYWORDS.includes(word) && !ATMOS_WORDS.has(word);

const isPlaceholder = ({ tokens: [first, second] }: Action): boolean =>
  first !== undefined && !second && /^[a-z]/.test(first.text) && !STAND_ALONE.includes(first.text);

/** Atmos would fail at a foreign one, so it cannot have been written for Atmos. */
function ownerOf(action: Action, names: string[]): Owner {
  if (readsOwnData(action, names)) return 'own';
  // A field that follows a word with no space, as in `strings.ToUpper`, is that word's.
  const readsOtherData = action.tokens.some(
    ({ text, followsSpace }, at) =>
      /^\$?\./.test(text) && (followsSpace || !/[\w)]$/.test(action.tokens[at - 1]?.text ?? '')),
  );
  const isEmpty = action.tokens.length === 0 && !action.isComment;
  if (!action.isClosed || isEmpty || readsOtherData || isPlaceholder(action)) return 'foreign';
  if (action.tokens.some(({ text }) => isUnknownWord(text))) return 'foreign';
  return unsupportedWordIn(action) ? 'unsupported' : 'either';
}

const isText = (owner: Owner): boolean => owner === 'foreign' || owner === 'unsupported';

/** What stands in a block is its owner's, apart from the body of an `if` that leaves the dot as it is. */
function ownersOf(actions: Action[], names: string[]): Owner[] {
  const open: { owner: Owner; ownsBody: boolean }[] = [];
  return actions.map((action) => {
    const word = action.tokens[0]?.text;
    const outer = open.at(-1);
    if (word === 'end') return open.pop()?.owner ?? 'foreign';
    if (word === 'else') return outer?.owner ?? 'foreign';
    const owner = outer?.ownsBody ? outer.owner : ownerOf(action, names);
    if (BLOCKS.some((each) => each === word))
      open.push({ owner, ownsBody: Boolean(outer?.ownsBody) || isText(owner) || word !== 'if' });
    return owner;
  });
}

/** `names` are those at the top of the template's own data. */
export function sortActions(source: string, names: string[]): SortedActions {
  checkSize(source);
  const actions = actionsIn(source);
  const owners = ownersOf(actions, names);
  const ofEither = owners.some(isText) && !owners.includes('own') ? 'foreign' : 'own';
  const sorted: SortedActions = { own: [], foreign: [], unsupported: [] };
  for (const [at, owner] of owners.entries()) sorted[owner === 'either' ? ofEither : owner].push(actions[at] as Action);
  return sorted;
}
