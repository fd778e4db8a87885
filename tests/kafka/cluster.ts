import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

const BUN = fileURLToPath(new URL("../../node_modules/.bin/bun", import.meta.url));
const SCRIPT = fileURLToPath(new URL("mock-cluster.ts", import.meta.url));
const BROKER_IDS = [1, 2, 3];

export interface MockCluster {
  /** The three addresses, with commas between them. */
  readonly brokers: string;
  /** Calls `rd_kafka_mock_NAME`. */
  call(name: string, ...args: (string | number | number[])[]): Promise<void>;
  /** The same, for each broker. */
  callEach(name: string, ...args: number[]): Promise<void>;
  stop(): void;
}

/** Starts three mock brokers on loopback. They keep the last 5 MiB of each partition. */
export async function startMockCluster(): Promise<MockCluster> {
  const child = spawn(BUN, [SCRIPT], { stdio: ["pipe", "pipe", "inherit"] });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const { value: brokers } = await lines.next();
  if (brokers === undefined) throw new Error("the mock cluster did not start");
  const call: MockCluster["call"] = async (...request) => {
    child.stdin.write(`${JSON.stringify(request)}\n`);
    const { value } = await lines.next();
    if (value !== "0") throw new Error(`the mock cluster answered ${request} with ${value}`);
  };
  return {
    brokers,
    call,
    async callEach(name, ...args) {
      for (const id of BROKER_IDS) await call(`broker_${name}`, id, ...args);
    },
    stop: () => child.kill("SIGKILL"),
  };
}
