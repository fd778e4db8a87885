import { createServer } from "node:http";
import { IoError, UsageError } from "../errors.ts";
import { quote } from "../suggest.ts";
import { escapeForTerminal } from "../text/terminal.ts";
import { INPUT_MEASURES, type Measure, OUTPUT_MEASURES } from "./measures.ts";
import type { Statistics } from "./snapshot.ts";

const MAX_CONNECTIONS = 64;
const IDLE_TIMEOUT_MS = 10_000;

/** The counters in Prometheus's text format. */
function formatMetrics({ inputs, outputs }: Statistics): string {
  const startTime = Math.floor(performance.timeOrigin / 1000);
  return [
    ...INPUT_MEASURES.map((measure) => family("input", measure, inputs)),
    ...OUTPUT_MEASURES.map((measure) => family("output", measure, outputs)),
    gauge("nmsg_resident_memory_bytes", "Memory in use.", process.memoryUsage.rss()),
    gauge("nmsg_start_time_seconds", "When the process started.", startTime),
  ].join("");
}

function family<Key extends string>(
  side: string,
  { key, name, help, isGauge }: Measure<Key>,
  endpoints: readonly ({ name: string } & Record<Key, number | undefined>)[],
): string {
  const metric = `nmsg_${side}_${name}${isGauge ? "" : "_total"}`;
  const samples = endpoints.filter((endpoint) => endpoint[key] !== undefined).map((endpoint) => {
    return `${metric}{${side}="${escapeLabel(endpoint.name)}"} ${endpoint[key]}\n`;
  });
  return samples.length === 0 ? "" : heading(metric, help, isGauge) + samples.join("");
}

function gauge(metric: string, help: string, value: number): string {
  return `${heading(metric, help, true)}${metric} ${value}\n`;
}

function heading(metric: string, help: string, isGauge = false): string {
  return `# HELP ${metric} ${help}\n# TYPE ${metric} ${isGauge ? "gauge" : "counter"}\n`;
}

function escapeLabel(text: string): string {
  return escapeForTerminal(text).replace(/[\\"]/g, "\\$&").replace(/\r?\n/g, "\\n");
}

/** Serves `/metrics` at `ADDR/PORT`. Returns the function that stops it. */
export async function serveMetrics(address: string, read: () => Statistics): Promise<() => void> {
  const [, host, port] = /^\[?([^\s/\]]+)\]?[/,](\d{1,5})$/.exec(address) ?? [];
  if (!(Number(port) >= 1 && Number(port) <= 0xffff)) {
    throw new UsageError(`the metrics address ${quote(address)} is not like 127.0.0.1/9430`);
  }
  const server = createServer(({ method, url }, response) => {
    const isRead = method === "GET" || method === "HEAD";
    const status = url?.split("?")[0] !== "/metrics" ? 404 : isRead ? 200 : 405;
    response.writeHead(status, { "content-type": "text/plain; version=0.0.4; charset=utf-8" });
    response.end(status === 200 ? formatMetrics(read()) : "the metrics are at GET /metrics\n");
  });
  server.maxConnections = MAX_CONNECTIONS;
  server.setTimeout(IDLE_TIMEOUT_MS);
  await new Promise<void>((resolve, reject) => {
    server.on("error", (error) => reject(new IoError(`serve metrics at ${address}`, error)));
    server.listen(Number(port), host, resolve);
  });
  return () => {
    server.close();
    server.closeAllConnections();
  };
}
