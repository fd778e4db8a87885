import type { CommandSpec } from "../command.ts";
import { COMMANDS } from "../commands/table.ts";
import { type Offered, optionsOf } from "../parser.ts";

const FIRST_WORDS = [...new Set(COMMANDS.map(({ name }) => name.split(" ")[0]))];

/** The words that can follow a command's first word: a second word, or its first argument. */
function secondWords(first: string): string[] {
  return COMMANDS.filter(({ name }) => name.split(" ")[0] === first).flatMap((command) => {
    return command.name.split(" ")[1] ?? command.firstArguments ?? [];
  });
}

function spellings({ short, long }: Offered): string[] {
  return short ? [`-${short}`, `--${long}`] : [`--${long}`];
}

function takesPath({ value = "" }: Offered): boolean {
  return /FILE|PATH|DIR/.test(value);
}

function quoted(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}

export function bash(): string {
  const arms = COMMANDS.map((command) => {
    const options = optionsOf(command);
    const choices = options.filter((option) => option.choices).map((option) => {
      const words = option.choices!.join(" ");
      return `\n      case $previous in ${spellings(option).join("|")}) words="${words}" ;; esac`;
    });
    const flags = [...options.flatMap(spellings), "--help"].join(" ");
    return `    "${command.name} "*)\n      flags="${flags}"${choices.join("")} ;;`;
  });
  const seconds = FIRST_WORDS.map((first) =>
    `      ${first}) words="${secondWords(first).join(" ")}" ;;`
  );
  return `_nmsg() {
  local current=\${COMP_WORDS[COMP_CWORD]} previous=\${COMP_WORDS[COMP_CWORD - 1]}
  local flags="--help --version" words=""
  case "\${COMP_WORDS[*]:1} " in
${arms.join("\n")}
  esac
  if ((COMP_CWORD == 1)); then
    words="${FIRST_WORDS.join(" ")}"
  elif ((COMP_CWORD == 2)); then
    case $previous in
${seconds.join("\n")}
    esac
  fi
  [[ $current == -* ]] && words=$flags
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}
complete -o default -F _nmsg nmsg
`;
}

export function zsh(): string {
  const specs = (command: CommandSpec) =>
    optionsOf(command).flatMap((option) => {
      const { value, choices, repeat, help } = option;
      const action = choices ? `(${choices.join(" ")})` : takesPath(option) ? "_files" : " ";
      const argument = value ? `:${value.replaceAll(":", "\\:")}:${action}` : "";
      const text = `[${help.replace(/[\\[\]]/g, "\\$&")}]${argument}`;
      return spellings(option).map((flag) => quoted(`${repeat ? "*" : ""}${flag}${text}`));
    });
  const arms = COMMANDS.map((command) => {
    const depth = command.name.split(" ").length;
    const first = command.firstArguments
      ? [`'1:argument:(${command.firstArguments.join(" ")})'`]
      : [];
    const all = [...specs(command), ...first, "'*:file:_files'"].join(" \\\n      ");
    return `  "${command.name} "*)\n    shift ${depth} words; ((CURRENT -= ${depth}))\n` +
      `    _arguments -s ${all} ;;`;
  });
  const families = FIRST_WORDS.filter((first) => !COMMANDS.some(({ name }) => name === first));
  return `#compdef nmsg
((CURRENT == 2)) && { compadd ${FIRST_WORDS.join(" ")}; return }
case "\${words[2,CURRENT-1]} " in
${arms.join("\n")}
${families.map((first) => `  "${first} ") compadd ${secondWords(first).join(" ")} ;;`).join("\n")}
esac
`;
}

export function fish(): string {
  const text = (words: string) => `'${words.replace(/['\\]/g, "\\$&")}'`;
  const seen = (words: string) => `__fish_seen_subcommand_from ${words}`;
  const lines = FIRST_WORDS.flatMap((first) => {
    const summary = COMMANDS.find(({ name }) => name === first)?.summary ?? "";
    const seconds = secondWords(first).join(" ");
    return [
      `-n __fish_use_subcommand -f -a ${first} -d ${text(summary)}`,
      ...seconds ? [`-n '${seen(first)}; and not ${seen(seconds)}' -f -a '${seconds}'`] : [],
    ];
  });
  for (const command of COMMANDS) {
    for (const option of optionsOf(command)) {
      const { short, long, value, choices, help } = option;
      const argument = choices ? `-x -a '${choices.join(" ")}'` : takesPath(option) ? "-r" : "-x";
      const parts = [short && `-s ${short}`, `-l ${long}`, value && argument, `-d ${text(help)}`];
      lines.push(
        `-n '${seen(command.name.split(" ").at(-1)!)}' ${parts.filter(Boolean).join(" ")}`,
      );
    }
  }
  return lines.map((line) => `complete -c nmsg ${line}\n`).join("");
}
