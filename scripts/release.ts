// npm run release: writes dist/release/, with a binary for each architecture and what goes with it.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { VERSION } from "../cmd/version.ts";
import { build } from "./build.ts";
import { thirdPartyNotices, versionOf } from "./notices.ts";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const RELEASE = join(ROOT, "dist/release");
const RUNTIMES = { x64: "@oven/bun-linux-x64", arm64: "@oven/bun-linux-aarch64" };
const GENERATED = { man: "nmsg.1", bash: "nmsg.bash", zsh: "_nmsg", fish: "nmsg.fish" };

function output(program: string, args: readonly string[], cwd = ROOT): string {
  return execFileSync(program, args, { cwd, encoding: "utf8" });
}

async function buildFor(arch: string, runtimePackage: string): Promise<void> {
  const work = fs.mkdtempSync(join(tmpdir(), "nmsg-release-"));
  try {
    const tarball = output(
      "npm",
      ["pack", "--silent", `${runtimePackage}@${versionOf("bun")}`],
      work,
    );
    output("tar", ["-xzf", tarball.trim()], work);
    const outfile = join(RELEASE, `nmsg-${VERSION}-linux-${arch}`);
    await build({ arch, outfile, runtime: join(work, "package/bin/bun") });
  } finally {
    fs.rmSync(work, { recursive: true });
  }
}

fs.rmSync(RELEASE, { recursive: true, force: true });
for (const [arch, runtimePackage] of Object.entries(RUNTIMES)) await buildFor(arch, runtimePackage);
for (const [kind, name] of Object.entries(GENERATED)) {
  fs.writeFileSync(join(RELEASE, name), output(join(ROOT, "dist/nmsg"), ["generate", kind]));
}
fs.copyFileSync(join(ROOT, "LICENSE"), join(RELEASE, "LICENSE"));
fs.writeFileSync(join(RELEASE, "THIRD-PARTY-NOTICES"), thirdPartyNotices());

const sums = fs.readdirSync(RELEASE).sort().map((name) => {
  const sum = createHash("sha256").update(fs.readFileSync(join(RELEASE, name))).digest("hex");
  return `${sum}  ${name}\n`;
}).join("");
fs.writeFileSync(join(RELEASE, "SHA256SUMS"), sums);
console.log(`${RELEASE}:\n${sums}`);
