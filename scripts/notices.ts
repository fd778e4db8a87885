// The licences of what the executable contains besides our own code.
import fs from "node:fs";

const MODULES = new URL("../node_modules/", import.meta.url);
/** Where Debian and its relatives keep the texts that Bun's npm package does not ship. */
const SYSTEM_LICENCES = "/usr/share/common-licenses";

function fromPackage(path: string): string {
  return fs.readFileSync(new URL(path, MODULES), "utf8");
}

export function versionOf(name: string): string {
  return JSON.parse(fromPackage(`${name}/package.json`)).version;
}

const ISC = `Copyright (c) 2013 and later, Frank Denis

Permission to use, copy, modify, and/or distribute this software for any purpose with or without
fee is hereby granted, provided that the above copyright notice and this permission notice appear
in all copies.

THE SOFTWARE IS PROVIDED "AS IS" AND THE AUTHOR DISCLAIMS ALL WARRANTIES WITH REGARD TO THIS
SOFTWARE INCLUDING ALL IMPLIED WARRANTIES OF MERCHANTABILITY AND FITNESS. IN NO EVENT SHALL THE
AUTHOR BE LIABLE FOR ANY SPECIAL, DIRECT, INDIRECT, OR CONSEQUENTIAL DAMAGES OR ANY DAMAGES
WHATSOEVER RESULTING FROM LOSS OF USE, DATA OR PROFITS, WHETHER IN AN ACTION OF CONTRACT,
NEGLIGENCE OR OTHER TORTIOUS ACTION, ARISING OUT OF OR IN CONNECTION WITH THE USE OR PERFORMANCE
OF THIS SOFTWARE.`;

const BUN = `Bun is under the MIT licence. Its source is at https://github.com/oven-sh/bun, where
LICENSE.md lists every library that it links, with the licence of each.

Two of those are under the LGPL, whose texts follow: JavaScriptCore (version 2; the source is at
https://github.com/oven-sh/webkit) and TinyCC (version 2.1). To use a changed one, build Bun with
it, then build nmsg from its source with: bun scripts/build.ts --runtime PATH`;

export function thirdPartyNotices(): string {
  const npm = (
    name: string,
    file: string,
  ) => [`${name} ${versionOf(name)}`, fromPackage(`${name}/${file}`)];
  const system = (name: string) => [name, fs.readFileSync(`${SYSTEM_LICENCES}/${name}`, "utf8")];
  const sections = [
    [
      "libzmq, unchanged, inside the zeromq package. Source: https://github.com/zeromq/libzmq",
      fromPackage("zeromq/LICENSE_MPL-2.0.txt"),
    ],
    ["libsodium, inside the zeromq package", ISC],
    npm("zeromq", "LICENSE.txt"),
    npm("commander", "LICENSE"),
    npm("protobufjs", "LICENSE"),
    npm("long", "LICENSE"),
    [`Bun ${versionOf("bun")}, the runtime`, BUN],
    system("LGPL-2"),
    system("LGPL-2.1"),
  ];
  const rule = "=".repeat(100);
  return "The nmsg executable contains the following software.\n\n" +
    sections.map(([title, text]) => `${rule}\n${title}\n${rule}\n\n${text.trim()}\n\n`).join("");
}
