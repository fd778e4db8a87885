import fs from "node:fs";
import { IoError } from "../../lib/errors.ts";
import { describeInput, describeOutput } from "../../lib/monitor/measures.ts";
import { total } from "../../lib/monitor/snapshot.ts";
import type { StatsModule } from "../../lib/monitor/stats-module.ts";
import { quote } from "../../lib/suggest.ts";
import { escapeForTerminal } from "../../lib/text/terminal.ts";

const STANDARD_ERROR = 2;

/** Prints the totals under libnmsg's labels, then each endpoint's counters. */
export const sample: StatsModule<{ fd: number; start: number }> = {
  setUp(param) {
    const settings = param?.split(",") ?? [];
    const wrong = settings.find((setting) => !/^(out|secs)=./.test(setting));
    if (wrong !== undefined) throw new Error(`${quote(wrong)} is neither out=FILE nor secs=N`);
    const path = settings.findLast((setting) => setting.startsWith("out="))?.slice("out=".length);
    try {
      return { fd: path ? fs.openSync(path, "w") : STANDARD_ERROR, start: performance.now() };
    } catch (error) {
      throw new IoError(`write ${path}`, error);
    }
  },

  report({ inputs, outputs }, { fd, start }) {
    const seconds = (performance.now() - start) / 1000;
    const flows = Object.entries({
      "payloads in": total(inputs, "payloads"),
      "payloads out": total(outputs, "written"),
      "container recvs": total(inputs, "containers"),
    });
    const lines = [
      "=".repeat(40),
      `timestamp:\t${new Date().toISOString()}`,
      ...flows.map(([label, count]) => `Total ${label}:\t${count}`),
      `Total containers lost:\t${total(inputs, "sequenceGaps")}`,
      ...flows.map(([label, count]) => `Avg ${label} per second:\t${Math.floor(count / seconds)}`),
      ...inputs.map(describeInput),
      ...outputs.map(describeOutput),
    ];
    fs.writeFileSync(fd, `${escapeForTerminal(lines.join("\n"))}\n`);
  },

  tearDown({ fd }) {
    if (fd !== STANDARD_ERROR) fs.closeSync(fd);
  },
};
