// The identities whose names suggest an environment. `init` only puts them first, and a person decides.

const SPELLINGS = new Map([
  ['development', 'dev'],
  ['production', 'prod'],
  ['prd', 'prod'],
  ['staging', 'stage'],
  ['stg', 'stage'],
  ['testing', 'test'],
]);

/** Whole words count, so that `Developer` does not suggest dev, nor `product` or `non-prod` prod. */
function wordsOf(name: string): string[] {
  const parted = name.replace(/(?<=[a-z])(?=[A-Z])/g, ' ').toLowerCase();
  const words = parted.replace(/\b(non|pre)[ _-]/g, '$1').match(/\p{L}+|\d+/gu) ?? [];
  return words.map((word) => SPELLINGS.get(word) ?? word);
}

/** The default comes first, and then those most like it: beside `payments-dev`, `payments-prod` before `ads-prod`. */
export function likelyFor(environment: string, names: string[], defaultName = ''): string[] {
  const wanted = wordsOf(environment);
  const shared = (name: string, part: number): number => {
    const [own, usual] = [name, defaultName].map((each) => wordsOf(each.split('/').at(part) ?? ''));
    return own?.filter((word) => usual?.includes(word)).length ?? 0;
  };
  const isDefault = (name: string): number => Number(name === defaultName);
  // A discovered name is an account and a role, and the account matters more.
  const byLikeness = (left: string, right: string): number =>
    isDefault(right) - isDefault(left) || shared(right, 0) - shared(left, 0) || shared(right, -1) - shared(left, -1);
  return names.filter((name) => wanted.every((word) => wordsOf(name).includes(word))).sort(byLikeness);
}
