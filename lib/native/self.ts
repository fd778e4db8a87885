/** The arguments that make `process.execPath` run this program again, as it was run. */
export function ownArguments(): string[] {
  const [, script, ...args] = process.argv;
  const isCompiled = script.startsWith("/$bunfs/");
  return isCompiled ? args : [...process.execArgv, script, ...args];
}
