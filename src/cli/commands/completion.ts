import { print } from '../../terminal/streams.js';
import { type Command, declareCommand, planOf } from '../command.js';

// Each passes the words so far to `tfauth complete`, and takes its lines as text, never as code.
// The one for bash must run in 3.2, which macOS ships: no `mapfile`, `compopt` or negative subscripts.
const SCRIPTS = {
  bash: `_tfauth() {
  # With another IFS the line is not split, and bash 3.2 joins the words of a slice.
  local line words IFS=$' \\t\\n'
  COMPREPLY=()
  read -a words <<< "\${COMP_LINE:0:COMP_POINT}"
  [[ \${COMP_LINE:COMP_POINT-1:1} == ' ' ]] && words+=('')
  # Readline replaces only what follows the last = or : of a word.
  local typed=\${words[\${#words[@]}-1]}
  local kept=\${typed%"\${typed##*[=:]}"}
  while IFS= read -r line; do
    COMPREPLY+=("$(printf %q "\${line#"$kept"}")")
  done < <(tfauth complete -- "\${words[@]:1}" 2>/dev/null)
}
complete -o default -F _tfauth tfauth`,
  zsh: `#compdef tfauth
_tfauth() {
  local -a found
  found=(\${(f)"$(tfauth complete -- "\${(@Q)words[2,CURRENT]}" 2>/dev/null)"})
  if (( $#found )); then compadd -a found; else _files; fi
}
if [[ $funcstack[1] == _tfauth ]]; then _tfauth "$@"; else compdef _tfauth tfauth; fi`,
  fish: `function __tfauth_complete
  set -l typed (commandline -ct)
  set -l found (tfauth complete -- (commandline -opc)[2..] "$typed" 2>/dev/null)
  if set -q found[1]; printf '%s\\n' $found; else; __fish_complete_path "$typed"; end
end
complete -c tfauth -f -a '(__tfauth_complete)'`,
};

export const command: Command = declareCommand<{ shell: keyof typeof SCRIPTS }>({
  name: 'completion',
  description: "print a shell's completion script",
  arguments: [{ name: 'shell', help: 'the shell', required: true, choices: Object.keys(SCRIPTS) }],
  examples: ['eval "$(tfauth completion bash)"', 'source <(tfauth completion zsh)', 'tfauth completion fish | source'],
  plan: planOf(({ shell }) => print(SCRIPTS[shell])),
});
