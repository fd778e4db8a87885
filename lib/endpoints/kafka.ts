// The `kafka:` endpoint.
import type { Context } from "../engine/context.ts";
import type { Input } from "../engine/input.ts";
import type { Output } from "../engine/output.ts";
import { UsageError } from "../errors.ts";
import { parseAddress } from "../kafka/address.ts";
import { containerEncoder, jsonEncoder, type Records } from "../kafka/encoders.ts";
import { KafkaInput } from "../kafka/input.ts";
import { Link } from "../kafka/link.ts";
import type { KafkaOptions } from "../kafka/options.ts";
import { KafkaOutput } from "../kafka/output.ts";

export type { KafkaOptions };

export async function openInputs(
  spec: string,
  options: KafkaOptions,
  context: Context,
): Promise<Input[]> {
  const link = new Link("read", `kafka:${spec}`, parseAddress(spec), options, context.report);
  if (options.allOrNothing && link.address.group !== undefined) {
    throw new UsageError(
      "--strict could discard records that a Kafka group has committed; leave it out",
    );
  }
  return [await KafkaInput.open(link, options, context)];
}

/** As in nmsgtool, an output ignores the address's group and offset. */
export function openOutputs(
  spec: string,
  options: KafkaOptions,
  context: Context,
): Output<Records>[] {
  const link = new Link("write", `kafka:${spec}`, parseAddress(spec), options, context.report);
  const isJson = link.address.form === "json";
  if (options.kafkaKey && !isJson) link.warn("containers have no key; --kafkakey is for json:");
  const encoder = (isJson ? jsonEncoder : containerEncoder)(options, context);
  return [new KafkaOutput(link, encoder, options)];
}
