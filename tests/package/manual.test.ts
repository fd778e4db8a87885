import assert from "node:assert/strict";
import fs from "node:fs";
import { dirname, join, relative } from "node:path";
import { test } from "node:test";
import { needs, nmsg, onPath, ROOT, run, scratch } from "../support/run.ts";

const textOf = (path) => fs.readFileSync(join(ROOT, path), "utf8");
const filesIn = (folder, suffix) =>
  fs.readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => name.endsWith(suffix)).map((name) => `${folder}/${name}`);
const generated = (kind) => scratch({ [kind]: nmsg(["generate", kind]).stdout })(kind);

test("docs/commands.md is what the option table says", () => {
  assert.equal(
    textOf("docs/commands.md"),
    nmsg(["generate", "markdown"]).stdout,
    "npm run generate",
  );
});

test("the man page renders without a warning", needs(onPath("man"), "man-db"), () => {
  const { stdout, stderr } = run(["man", "--warnings", "-l", generated("man")], {
    env: { MANWIDTH: "200" },
  });
  assert.equal(stderr, "");
  assert.match(stdout, /-k, --kicker COMMAND/);
});

test("bash completes commands, conversions, flags and their values", () => {
  const complete = (...words) => {
    const script =
      'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _nmsg; echo "${COMPREPLY[*]}"';
    return run(["bash", "-c", script, generated("bash"), "nmsg", ...words]).stdout.trim();
  };
  assert.equal(complete("ca"), "cat capture");
  assert.equal(complete("convert", "pres2n"), "pres2nmsg");
  assert.equal(complete("axa", "serve", "--lis"), "--listen");
  assert.equal(complete("relay", "--policy", ""), "accept drop");
});

test("fish completes flags", needs(onPath("fish"), "fish"), () => {
  const script = `source ${generated("fish")}; complete -C 'nmsg relay --mirr'`;
  assert.match(
    run(["fish", "--no-config", "-c", script], { env: { HOME: scratch()() } }).stdout,
    /^--mirror\t/,
  );
});

test("zsh's completion offers each command's flags", needs(onPath("zsh"), "zsh"), () => {
  const script =
    '_arguments() { print -l -- "$@" }; words=(nmsg axa serve --); CURRENT=4; source $0';
  assert.match(run(["zsh", "-f", "-c", script, generated("zsh")]).stdout, /^\*--listen\[/m);
});

test("every link in the docs leads to a file, and the README lists every page", () => {
  for (const page of ["README.md", ...filesIn("docs", ".md")]) {
    for (const [, target] of textOf(page).matchAll(/\]\((?!https?:|#)([^)#\s]+)[^)]*\)/g)) {
      assert.ok(fs.existsSync(join(ROOT, dirname(page), target)), `${page} links to ${target}`);
    }
    assert.ok(page === "README.md" || textOf("README.md").includes(`(${page})`), page);
  }
});

test("imports point one way", () => {
  const layers = ["lib", "modules", "api", "cmd"];
  for (const [height, layer] of layers.entries()) {
    for (const file of filesIn(layer, ".ts")) {
      for (const [, path] of textOf(file).matchAll(/(?:from |import\()"(\.[^"]+)"/g)) {
        const target = relative(ROOT, join(ROOT, dirname(file), path));
        const isBelow = layers.slice(0, height + 1).includes(target.split("/")[0]);
        const knowsTooMuch =
          file.startsWith("lib/engine/") && target.startsWith("lib/endpoints/") ||
          file.startsWith("lib/wire/") && target.startsWith("lib/message/");
        assert.ok(isBelow && !knowsTooMuch, `${file} imports ${target}`);
      }
    }
  }
});
