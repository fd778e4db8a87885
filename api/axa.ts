import {
  type AxaChannel,
  AxaClient as BatchClient,
  type AxaClientOptions,
  type AxaSubscription,
} from "../lib/axa/client.ts";
import { type Message, messagesOf } from "../lib/message/message.ts";
import type { InputStatistics } from "../lib/monitor/snapshot.ts";
import { Environment, type InEnvironment } from "./environment.ts";
import { libraryReporter, type ReportOptions } from "./reporting.ts";

/**
 * A client of an AXA server, SRA or RAD. While its hits are read it reconnects by itself, and
 * restores its watches, unless the server refuses it.
 *
 * @example
 * ```ts
 * import { AxaClient } from "nmsg";
 *
 * export async function printHits(server: string, signal: AbortSignal): Promise<void> {
 *   await using client = await AxaClient.connect(server);
 *   console.log(await client.channels());
 *   const wanted = { channels: [204], watch: ["dns=*.example.com"] };
 *   for await (const message of client.subscribe(wanted, { signal })) console.log(`${message}`);
 *   console.log(client.statistics().missed, "missed");
 * }
 * ```
 */
export class AxaClient implements AsyncDisposable {
  readonly #client: BatchClient;
  readonly #environment: Environment;

  private constructor(client: BatchClient, environment: Environment) {
    this.#client = client;
    this.#environment = environment;
  }

  /** Logs in to `tcp:USER@HOST,PORT`, `unix:USER@PATH`, `apikey:KEY@HOST,PORT` or an alias. */
  static async connect(
    server: string,
    options: AxaClientOptions & ReportOptions & InEnvironment = {},
  ): Promise<AxaClient> {
    const client = await new BatchClient(server, options, libraryReporter(options)).connect();
    return new AxaClient(client, Environment.of(options));
  }

  /** The channels that the server offers this client. */
  channels(): Promise<AxaChannel[]> {
    return this.#client.channels();
  }

  /** Asks for hits and yields them, until `signal` aborts. When the loop ends, the client closes. */
  async *subscribe(
    wanted: AxaSubscription,
    { signal }: { readonly signal?: AbortSignal } = {},
  ): AsyncGenerator<Message, void, undefined> {
    await this.#client.subscribe(wanted);
    for await (const batch of this.#client.hits(signal)) {
      this.#client.log.counters.payloads += batch.count;
      yield* messagesOf(batch, this.#environment);
    }
  }

  /** What has come, and what the server says it did not send. */
  statistics(): InputStatistics {
    const { name, counters } = this.#client.log;
    return { ...counters, name };
  }

  /** Ends the connection. */
  close(): void {
    this.#client.close();
  }

  /** The same as {@link close}, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return Promise.resolve(this.close());
  }
}
