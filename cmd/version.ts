export const VERSION = "0.1.0";

/** The version, and whether each optional system library is there. */
export async function describeVersion(): Promise<string> {
  const { libpcapVersion } = await import("../lib/native/libpcap.ts");
  const { librdkafkaVersion } = await import("../lib/native/librdkafka.ts");
  const found = (version: string | undefined, use: string, debianPackage: string) =>
    version === undefined ? `not found (${use} needs ${debianPackage})` : `found (${version})`;
  return `nmsg ${VERSION}\n` +
    `libpcap: ${found(libpcapVersion(), "-b", "libpcap0.8")}\n` +
    `librdkafka: ${found(librdkafkaVersion(), "Kafka", "librdkafka1")}\n`;
}
