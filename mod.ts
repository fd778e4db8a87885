/// <reference types="node" preserve="true" />
/**
 * Read, write, convert and relay NMSG, the format in which passive-DNS and security sensors ship
 * their data. docs/library.md is the guide.
 *
 * @example Reading a file
 * ```ts
 * import { read } from "nmsg";
 *
 * for await (const message of read("examples/hello.pres")) {
 *   console.log(message.format("json"));
 * }
 * ```
 *
 * @module
 */

// Inputs, outputs and the engine
export { openInput, read, type Reader, type ReadOptions } from "./api/reader.ts";
export { encode, openOutput, type Writer } from "./api/writer.ts";
export { type Options, Relay, type RelayOptions } from "./api/relay.ts";
export type { InputSource } from "./api/sources.ts";
export type { OutputTarget } from "./api/targets.ts";
export type { CloseEvent } from "./lib/engine/engine.ts";
export type { InputStatistics, OutputStatistics, Statistics } from "./lib/monitor/snapshot.ts";

// Messages and containers
export { createMessage, type FieldsOf, isType, parseMessage } from "./api/messages.ts";
export type { Message, MessageHeader } from "./lib/message/message.ts";
export type { FieldValue } from "./lib/message/plain-values.ts";
export type { Time } from "./lib/bytes/time.ts";
export { Container } from "./api/container.ts";

// Message types and aliases
export { describeType, type FieldInfo, listTypes, type TypeInfo } from "./api/types.ts";
export { Environment, type EnvironmentOptions } from "./api/environment.ts";
export { Aliases } from "./lib/message/aliases.ts";

// Watches, addresses and AXA
export { WatchList } from "./api/watch-list.ts";
export { channelEndpoints, parseSocketSpec } from "./api/addresses.ts";
export { AxaClient } from "./api/axa.ts";
export type { AxaChannel, AxaSubscription } from "./lib/axa/client.ts";

// Modules
export type { UserModule as MessageModule } from "./lib/message/user-module.ts";
export type { FieldSpec, Format } from "./lib/message/module.ts";
export type { FilterModule, Verdict } from "./lib/select/filter-chain.ts";
export type { StatsModule } from "./lib/monitor/stats-module.ts";

// Errors
export { DataError, IoError, UsageError } from "./lib/errors.ts";
