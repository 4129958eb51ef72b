export function counted(count: number, noun: string): string {
  return `${count} ${count === 1 ? noun : `${noun.replace(/(?<![aeiou])y$/, 'ie')}s`}`;
}

/** The first `most` of them, and a mark if there are more. */
export function someOf(names: string[], most = 5): string {
  return `${names.slice(0, most).join(', ')}${names.length > most ? ', …' : ''}`;
}
